from contextlib import closing

from progon_agent.instruments.poller import Poller
from support.commands import wait_for
from support.instruments import Meter, instruments, modbus_tcp, modbus_unit
from support.stands import MINUTE, HandStand

CONDITIONS = [
    {"quantity": "supply_volts", "supply": "nominal", "low": 215.6, "high": 224.4},
    {"quantity": "temperature_c", "low": 15, "high": 35},
]
VOLTS = {"name": "supply_volts", "query": "V?"}
CELSIUS = {"name": "temperature_c", "register": "holding", "address": 0, "type": "int16", "scale": 0.1}


def test_one_sag_reaches_the_hubs_excursions_and_an_overload_only_its_alarms(hub):
    api = hub.campaign({"A": ("s1", 1)}, conditions=CONDITIONS)
    stand = HandStand(hub=hub).sync().run(MINUTE)
    answers = ["+2.2E+02", "+9.9E+37", "+9.9E+37", "+2.15599999E+02", "+2.244E+02"]
    meter = Meter(V=lambda: answers.pop(0) if answers else "220")
    with meter.on_socket() as scpi, modbus_tcp(modbus_unit(1, [350])) as modbus:
        both = instruments(scpi | {"quantity": [VOLTS]}, modbus | {"name": "probe", "quantity": [CELSIUS]})
        with closing(Poller(both, lambda: stand.mono_ms, lambda: None)) as poller:
            wait_for(lambda: meter.commands.count("V?") > 5)
        poller.drain(stand.agent)
    stand.run(11 * MINUTE).sync()

    found = api.get("excursions")
    assert [(e["quantity"], e["lowest"], e["highest"]) for e in found["excursions"]] == [
        ("supply_volts", 215.599999, 224.4)
    ]
    assert [(r["lowest"], r["highest"]) for r in api.get("readings?quantity=temperature_c")] == [(35, 35)]
    [alarm] = hub.alarms()
    assert "meter: supply_volts: it has no value" in alarm["detail"]
