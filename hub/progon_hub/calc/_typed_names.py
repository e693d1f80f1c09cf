"""The package's public names as a type checker sees them."""

from collections.abc import Callable
from typing import TypeVar

from progon_hub.calc.answers import as_json as as_json
from progon_hub.calc.answers import report as report
from progon_hub.calc.appliances.by_bounds import field_mean_life as field_mean_life
from progon_hub.calc.appliances.by_bounds import field_set_life as field_set_life
from progon_hub.calc.appliances.by_bounds import repair_time as _repair_time
from progon_hub.calc.appliances.indices import appliance_indices as appliance_indices
from progon_hub.calc.appliances.plans import carry_over as carry_over
from progon_hub.calc.appliances.plans import one_stage as one_stage
from progon_hub.calc.appliances.plans import set_life as set_life
from progon_hub.calc.appliances.plans import zero_failure as zero_failure
from progon_hub.calc.field.burn_in import burn_in as _burn_in
from progon_hub.calc.field.burn_in import campaign_burn_in as _campaign_burn_in
from progon_hub.calc.field.component_rate import component_rate as _component_rate
from progon_hub.calc.field.corrective_action import corrective_action as _corrective_action
from progon_hub.calc.field.due_dates import due_dates as due_dates
from progon_hub.calc.field.field_trend import field_trend as _field_trend
from progon_hub.calc.field.form_1 import form_1 as _form_1
from progon_hub.calc.field.form_2 import form_2 as _form_2
from progon_hub.calc.field.form_3 import form_3 as _form_3
from progon_hub.calc.field.form_5 import form_5 as _form_5
from progon_hub.calc.field.warranty import control_sample as control_sample
from progon_hub.calc.field.warranty import warranty as _warranty
from progon_hub.calc.field.worst import worst as _worst
from progon_hub.calc.gost21317.measurement_error import measurement_error as _measurement_error
from progon_hub.calc.gost21317.repairability import repairability as _repairability
from progon_hub.calc.hydraulics.gamma_life import gamma_from_mean as gamma_from_mean
from progon_hub.calc.hydraulics.gamma_life import gamma_life as gamma_life
from progon_hub.calc.hydraulics.gamma_life import gamma_risk as gamma_risk
from progon_hub.calc.hydraulics.kinds import kinds_of_test as kinds_of_test
from progon_hub.calc.hydraulics.stand_or_field import stand_or_field as stand_or_field
from progon_hub.calc.inference.mtbf import mtbf as mtbf
from progon_hub.calc.inference.mtbf import sequential_mtbf as _sequential_mtbf
from progon_hub.calc.inference.risks import design as design
from progon_hub.calc.inference.risks import risks as _risks
from progon_hub.calc.inference.trend import trend as _trend
from progon_hub.calc.inference.weibull import weibull as _weibull
from progon_hub.calc.product_story import story as _story
from progon_hub.calc.sto.prediction import prediction as _prediction
from progon_hub.calc.sto.redundancy import redundancy as redundancy
from progon_hub.problems import InputError as InputError

_R = TypeVar("_R")


def _taking_files(function: Callable[..., _R]) -> Callable[..., _R]:
    """A file may be a path or dictionaries, which the function's own signature would refuse. Its result stays typed."""
    return function


measurement_error = _taking_files(_measurement_error)
repairability = _taking_files(_repairability)
repair_time = _taking_files(_repair_time)
burn_in = _taking_files(_burn_in)
campaign_burn_in = _taking_files(_campaign_burn_in)
component_rate = _taking_files(_component_rate)
corrective_action = _taking_files(_corrective_action)
field_trend = _taking_files(_field_trend)
form_1 = _taking_files(_form_1)
form_2 = _taking_files(_form_2)
form_3 = _taking_files(_form_3)
form_5 = _taking_files(_form_5)
warranty = _taking_files(_warranty)
worst = _taking_files(_worst)
prediction = _taking_files(_prediction)
risks = _taking_files(_risks)
sequential_mtbf = _taking_files(_sequential_mtbf)
trend = _taking_files(_trend)
weibull = _taking_files(_weibull)
story = _taking_files(_story)
