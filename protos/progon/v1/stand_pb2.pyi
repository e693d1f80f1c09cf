from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Activity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ACTIVITY_UNSPECIFIED: _ClassVar[Activity]
    ACTIVITY_IDLE: _ClassVar[Activity]
    ACTIVITY_RUNNING: _ClassVar[Activity]
    ACTIVITY_AWAITING_OPERATOR: _ClassVar[Activity]
    ACTIVITY_JOURNAL_FULL: _ClassVar[Activity]
    ACTIVITY_JOURNAL_UNREADABLE: _ClassVar[Activity]
    ACTIVITY_NO_SUPPLY: _ClassVar[Activity]

class Supply(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SUPPLY_UNSPECIFIED: _ClassVar[Supply]
    SUPPLY_NOMINAL: _ClassVar[Supply]
    SUPPLY_MINIMUM: _ClassVar[Supply]
    SUPPLY_MAXIMUM: _ClassVar[Supply]

class Symptom(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SYMPTOM_UNSPECIFIED: _ClassVar[Symptom]
    SYMPTOM_STOPPED: _ClassVar[Symptom]
    SYMPTOM_NO_START: _ClassVar[Symptom]
    SYMPTOM_DROPOUT: _ClassVar[Symptom]
    SYMPTOM_FUSE_BLOWN: _ClassVar[Symptom]
    SYMPTOM_CONTROL_DEAD: _ClassVar[Symptom]
ACTIVITY_UNSPECIFIED: Activity
ACTIVITY_IDLE: Activity
ACTIVITY_RUNNING: Activity
ACTIVITY_AWAITING_OPERATOR: Activity
ACTIVITY_JOURNAL_FULL: Activity
ACTIVITY_JOURNAL_UNREADABLE: Activity
ACTIVITY_NO_SUPPLY: Activity
SUPPLY_UNSPECIFIED: Supply
SUPPLY_NOMINAL: Supply
SUPPLY_MINIMUM: Supply
SUPPLY_MAXIMUM: Supply
SYMPTOM_UNSPECIFIED: Symptom
SYMPTOM_STOPPED: Symptom
SYMPTOM_NO_START: Symptom
SYMPTOM_DROPOUT: Symptom
SYMPTOM_FUSE_BLOWN: Symptom
SYMPTOM_CONTROL_DEAD: Symptom

class ExchangeRequest(_message.Message):
    __slots__ = ("stand", "journal", "first_seq", "events", "chain", "gone", "stamp", "programme_version", "activity")
    STAND_FIELD_NUMBER: _ClassVar[int]
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    FIRST_SEQ_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    CHAIN_FIELD_NUMBER: _ClassVar[int]
    GONE_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    PROGRAMME_VERSION_FIELD_NUMBER: _ClassVar[int]
    ACTIVITY_FIELD_NUMBER: _ClassVar[int]
    stand: str
    journal: str
    first_seq: int
    events: _containers.RepeatedScalarFieldContainer[bytes]
    chain: int
    gone: int
    stamp: Stamp
    programme_version: int
    activity: Activity
    def __init__(self, stand: _Optional[str] = ..., journal: _Optional[str] = ..., first_seq: _Optional[int] = ..., events: _Optional[_Iterable[bytes]] = ..., chain: _Optional[int] = ..., gone: _Optional[int] = ..., stamp: _Optional[_Union[Stamp, _Mapping]] = ..., programme_version: _Optional[int] = ..., activity: _Optional[_Union[Activity, str]] = ...) -> None: ...

class ExchangeResponse(_message.Message):
    __slots__ = ("journal", "next_seq", "stamp", "hub_time_ms", "programme", "refusal")
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    NEXT_SEQ_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    HUB_TIME_MS_FIELD_NUMBER: _ClassVar[int]
    PROGRAMME_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    journal: str
    next_seq: int
    stamp: Stamp
    hub_time_ms: int
    programme: Programme
    refusal: str
    def __init__(self, journal: _Optional[str] = ..., next_seq: _Optional[int] = ..., stamp: _Optional[_Union[Stamp, _Mapping]] = ..., hub_time_ms: _Optional[int] = ..., programme: _Optional[_Union[Programme, _Mapping]] = ..., refusal: _Optional[str] = ...) -> None: ...

class Stamp(_message.Message):
    __slots__ = ("boot", "mono_ms", "request")
    BOOT_FIELD_NUMBER: _ClassVar[int]
    MONO_MS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    boot: int
    mono_ms: int
    request: int
    def __init__(self, boot: _Optional[int] = ..., mono_ms: _Optional[int] = ..., request: _Optional[int] = ...) -> None: ...

class Programme(_message.Message):
    __slots__ = ("version", "campaign", "run_token", "resume_after_power_cut", "steps", "seats", "journal")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    RUN_TOKEN_FIELD_NUMBER: _ClassVar[int]
    RESUME_AFTER_POWER_CUT_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    version: int
    campaign: str
    run_token: int
    resume_after_power_cut: bool
    steps: _containers.RepeatedCompositeFieldContainer[Step]
    seats: _containers.RepeatedCompositeFieldContainer[Seat]
    journal: str
    def __init__(self, version: _Optional[int] = ..., campaign: _Optional[str] = ..., run_token: _Optional[int] = ..., resume_after_power_cut: _Optional[bool] = ..., steps: _Optional[_Iterable[_Union[Step, _Mapping]]] = ..., seats: _Optional[_Iterable[_Union[Seat, _Mapping]]] = ..., journal: _Optional[str] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("supply", "duration_ms", "at_start", "at_end", "mode", "outputs", "continuous", "continuous_interval_ms")
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    DURATION_MS_FIELD_NUMBER: _ClassVar[int]
    AT_START_FIELD_NUMBER: _ClassVar[int]
    AT_END_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    CONTINUOUS_FIELD_NUMBER: _ClassVar[int]
    CONTINUOUS_INTERVAL_MS_FIELD_NUMBER: _ClassVar[int]
    supply: Supply
    duration_ms: int
    at_start: _containers.RepeatedCompositeFieldContainer[Presses]
    at_end: _containers.RepeatedCompositeFieldContainer[Presses]
    mode: str
    outputs: _containers.RepeatedScalarFieldContainer[str]
    continuous: _containers.RepeatedCompositeFieldContainer[Presses]
    continuous_interval_ms: int
    def __init__(self, supply: _Optional[_Union[Supply, str]] = ..., duration_ms: _Optional[int] = ..., at_start: _Optional[_Iterable[_Union[Presses, _Mapping]]] = ..., at_end: _Optional[_Iterable[_Union[Presses, _Mapping]]] = ..., mode: _Optional[str] = ..., outputs: _Optional[_Iterable[str]] = ..., continuous: _Optional[_Iterable[_Union[Presses, _Mapping]]] = ..., continuous_interval_ms: _Optional[int] = ...) -> None: ...

class Presses(_message.Message):
    __slots__ = ("control", "count")
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    control: str
    count: int
    def __init__(self, control: _Optional[str] = ..., count: _Optional[int] = ...) -> None: ...

class Seat(_message.Message):
    __slots__ = ("channel", "unit", "held", "known_faults_before")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FAULTS_BEFORE_FIELD_NUMBER: _ClassVar[int]
    channel: int
    unit: str
    held: bool
    known_faults_before: int
    def __init__(self, channel: _Optional[int] = ..., unit: _Optional[str] = ..., held: _Optional[bool] = ..., known_faults_before: _Optional[int] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ("boot", "mono_ms", "booted", "heartbeat", "hub_contact", "programme_adopted", "cycle_started", "step_started", "unit_state", "fault", "actuated", "unit_left", "cycle_ended", "notice", "reading", "supply_lost")
    BOOT_FIELD_NUMBER: _ClassVar[int]
    MONO_MS_FIELD_NUMBER: _ClassVar[int]
    BOOTED_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    HUB_CONTACT_FIELD_NUMBER: _ClassVar[int]
    PROGRAMME_ADOPTED_FIELD_NUMBER: _ClassVar[int]
    CYCLE_STARTED_FIELD_NUMBER: _ClassVar[int]
    STEP_STARTED_FIELD_NUMBER: _ClassVar[int]
    UNIT_STATE_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    ACTUATED_FIELD_NUMBER: _ClassVar[int]
    UNIT_LEFT_FIELD_NUMBER: _ClassVar[int]
    CYCLE_ENDED_FIELD_NUMBER: _ClassVar[int]
    NOTICE_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    SUPPLY_LOST_FIELD_NUMBER: _ClassVar[int]
    boot: int
    mono_ms: int
    booted: Booted
    heartbeat: Heartbeat
    hub_contact: HubContact
    programme_adopted: ProgrammeAdopted
    cycle_started: CycleStarted
    step_started: StepStarted
    unit_state: UnitState
    fault: Fault
    actuated: Actuated
    unit_left: UnitLeft
    cycle_ended: CycleEnded
    notice: Notice
    reading: Reading
    supply_lost: SupplyLost
    def __init__(self, boot: _Optional[int] = ..., mono_ms: _Optional[int] = ..., booted: _Optional[_Union[Booted, _Mapping]] = ..., heartbeat: _Optional[_Union[Heartbeat, _Mapping]] = ..., hub_contact: _Optional[_Union[HubContact, _Mapping]] = ..., programme_adopted: _Optional[_Union[ProgrammeAdopted, _Mapping]] = ..., cycle_started: _Optional[_Union[CycleStarted, _Mapping]] = ..., step_started: _Optional[_Union[StepStarted, _Mapping]] = ..., unit_state: _Optional[_Union[UnitState, _Mapping]] = ..., fault: _Optional[_Union[Fault, _Mapping]] = ..., actuated: _Optional[_Union[Actuated, _Mapping]] = ..., unit_left: _Optional[_Union[UnitLeft, _Mapping]] = ..., cycle_ended: _Optional[_Union[CycleEnded, _Mapping]] = ..., notice: _Optional[_Union[Notice, _Mapping]] = ..., reading: _Optional[_Union[Reading, _Mapping]] = ..., supply_lost: _Optional[_Union[SupplyLost, _Mapping]] = ...) -> None: ...

class Booted(_message.Message):
    __slots__ = ("proves_sensors",)
    PROVES_SENSORS_FIELD_NUMBER: _ClassVar[int]
    proves_sensors: bool
    def __init__(self, proves_sensors: _Optional[bool] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class HubContact(_message.Message):
    __slots__ = ("hub_time_ms",)
    HUB_TIME_MS_FIELD_NUMBER: _ClassVar[int]
    hub_time_ms: int
    def __init__(self, hub_time_ms: _Optional[int] = ...) -> None: ...

class ProgrammeAdopted(_message.Message):
    __slots__ = ("programme",)
    PROGRAMME_FIELD_NUMBER: _ClassVar[int]
    programme: Programme
    def __init__(self, programme: _Optional[_Union[Programme, _Mapping]] = ...) -> None: ...

class CycleStarted(_message.Message):
    __slots__ = ("campaign", "seats")
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    seats: _containers.RepeatedCompositeFieldContainer[Seat]
    def __init__(self, campaign: _Optional[str] = ..., seats: _Optional[_Iterable[_Union[Seat, _Mapping]]] = ...) -> None: ...

class StepStarted(_message.Message):
    __slots__ = ("supply", "mode", "outputs")
    SUPPLY_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    supply: Supply
    mode: str
    outputs: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, supply: _Optional[_Union[Supply, str]] = ..., mode: _Optional[str] = ..., outputs: _Optional[_Iterable[str]] = ...) -> None: ...

class UnitState(_message.Message):
    __slots__ = ("channel", "running", "ago_ms")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    RUNNING_FIELD_NUMBER: _ClassVar[int]
    AGO_MS_FIELD_NUMBER: _ClassVar[int]
    channel: int
    running: bool
    ago_ms: int
    def __init__(self, channel: _Optional[int] = ..., running: _Optional[bool] = ..., ago_ms: _Optional[int] = ...) -> None: ...

class Fault(_message.Message):
    __slots__ = ("campaign", "unit", "channel", "symptom", "ago_ms", "holds_unit", "control")
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    SYMPTOM_FIELD_NUMBER: _ClassVar[int]
    AGO_MS_FIELD_NUMBER: _ClassVar[int]
    HOLDS_UNIT_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    unit: str
    channel: int
    symptom: Symptom
    ago_ms: int
    holds_unit: bool
    control: str
    def __init__(self, campaign: _Optional[str] = ..., unit: _Optional[str] = ..., channel: _Optional[int] = ..., symptom: _Optional[_Union[Symptom, str]] = ..., ago_ms: _Optional[int] = ..., holds_unit: _Optional[bool] = ..., control: _Optional[str] = ...) -> None: ...

class Actuated(_message.Message):
    __slots__ = ("channel", "control", "count")
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CONTROL_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    channel: int
    control: str
    count: int
    def __init__(self, channel: _Optional[int] = ..., control: _Optional[str] = ..., count: _Optional[int] = ...) -> None: ...

class UnitLeft(_message.Message):
    __slots__ = ("channel",)
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    channel: int
    def __init__(self, channel: _Optional[int] = ...) -> None: ...

class CycleEnded(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Reading(_message.Message):
    __slots__ = ("quantity", "channel", "lowest_micro", "highest_micro")
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    LOWEST_MICRO_FIELD_NUMBER: _ClassVar[int]
    HIGHEST_MICRO_FIELD_NUMBER: _ClassVar[int]
    quantity: str
    channel: int
    lowest_micro: int
    highest_micro: int
    def __init__(self, quantity: _Optional[str] = ..., channel: _Optional[int] = ..., lowest_micro: _Optional[int] = ..., highest_micro: _Optional[int] = ...) -> None: ...

class SupplyLost(_message.Message):
    __slots__ = ("ago_ms",)
    AGO_MS_FIELD_NUMBER: _ClassVar[int]
    ago_ms: int
    def __init__(self, ago_ms: _Optional[int] = ...) -> None: ...

class Notice(_message.Message):
    __slots__ = ("code", "detail")
    CODE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    code: str
    detail: str
    def __init__(self, code: _Optional[str] = ..., detail: _Optional[str] = ...) -> None: ...
