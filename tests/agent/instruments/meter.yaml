spec: "1.1"
devices:
  meter:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
      USB INSTR: {q: "\n", r: "\n"}
      ASRL INSTR: {q: "\r\n", r: "\r"}
    error: ERROR
    dialogues:
      - {q: "*IDN?", r: "Test,Meter,1,1.0"}
      - {q: "MEAS:RES?", r: "+9.90000000E+37"}
    properties:
      volts:
        default: 0.0
        getter: {q: "VOLT?", r: "{:+.8E}"}
        setter: {q: "VOLT {:.2f}"}
        specs: {type: float}
resources:
  GPIB::22::INSTR: {device: meter}
  USB::0x1111::0x2222::0x1234::INSTR: {device: meter}
  ASRL1::INSTR: {device: meter}
