"""The names that people give to the columns of field data. docs/engineer/gost-27505.md lists them."""

from progon_hub.formats.tables.vocabulary import RUN_COLUMNS, Names


def _pieces(names: str) -> str:
    """A column of counts may end in its unit."""
    return ", ".join(f"{name}, {name} шт, {name} pcs" for name in names.split(","))


_UNITS = "units, number of units, число изделий, количество изделий, число контрольной бытовой РЭА, выборка, изделий"
_FAILURES = "failures, first failures, number of failures, число отказов, число первых отказов, отказов, первых отказов"
_HOURS = "hours, operating time, наработка, часы, среднестатистическая наработка, средняя наработка"

COLUMNS = {
    "unit": RUN_COLUMNS.synonyms["unit"],
    "units": _pieces(_UNITS),
    "failures": _pieces(_FAILURES),
    "replacements": _pieces("replacements, число замен, замен, замены"),
    "hours": f"{_HOURS}, duration, продолжительность, продолжительность прогона",
    "failure_hours": "failure hours, hours to failure, time to failure, наработка до отказа; hours, наработка",
    "stage": "stage, этап, этап прогона",
    "conclusion": "conclusion, вывод, выводы, заключение, заключение по рекламационному акту",
    "name": "name, название, наименование; model, модель, component, тип КИ, КИ",
    "model": "model, модель, модель бытовой РЭА, наименование и тип бытовой РЭА",
    "group": "group, группа, группа сложности",
    "period": "period, период, отчётный период; quarter, month, year, квартал, месяц, полугодие, год",
    "component": "component, component type, КИ, тип КИ, наименование и тип КИ, комплектующее изделие; part, элемент",
    "component_group": "component group, группа КИ; group, группа",
    "component_subgroup": "component subgroup, подгруппа КИ; subgroup, подгруппа",
    "per_unit": _pieces("per unit, quantity, число в изделии, количество, кол-во, число КИ в одной бытовой РЭА"),
    "position": "position, reference, designator, схемная позиция, позиция",
    "block": "block, module, assembly, блок, узел, модуль, узел блок модуль",
    "sold": "sold, sold on, date of sale, дата продажи, продано, продан",
    "repaired": "repaired, repaired on, date of repair, failure date, дата ремонта, дата отказа; date, дата",
    "cause": "cause, failure cause, причина, причина отказа",
    "defect": "defect, дефект, неисправность, вид неисправности",
    "action": "action, corrective action, мероприятие",
    "units_before": _pieces("units before, изделий до, число изделий до"),
    "failures_before": _pieces("failures before, отказов до, число отказов до"),
    "units_after": _pieces("units after, изделий после, число изделий после"),
    "failures_after": _pieces("failures after, отказов после, число отказов после"),
    "hours_after": "hours after, наработка после",
    "specification": "specification, ТУ, номер ТУ, децимальный номер ТУ КИ",
    "made": "made, год и месяц выпуска, год и месяц выпуска КИ, выпуск",
    "supplier": "supplier, поставщик, поставщик и его ведомственная принадлежность",
    "delivered": _pieces("delivered, поставлено, КИ поставленных за отчётный квартал"),
    "inspected": _pieces("inspected, проверено, КИ проверенных за отчётный квартал"),
    "claimed": _pieces("claimed, предъявлено, предъявлены рекламации"),
    "claimed_electrical": "claimed electrical, предъявлено по электрическим параметрам",
    "claimed_dead": _pieces("claimed dead, предъявлено полная потеря работоспособности"),
    "claimed_appearance": _pieces("claimed appearance, предъявлено внешний вид"),
    "claimed_drawings": _pieces("claimed drawings, предъявлено несоответствие чертежам"),
    "accepted": _pieces("accepted, признано, признано браком, признано браком поставщиком КИ"),
    "accepted_electrical": "accepted electrical, признано по электрическим параметрам",
    "accepted_dead": _pieces("accepted dead, признано полная потеря работоспособности"),
    "accepted_appearance": _pieces("accepted appearance, признано внешний вид"),
    "accepted_drawings": _pieces("accepted drawings, признано несоответствие чертежам"),
    "refused": _pieces("refused, не признано, не признано браком, не признано браком поставщиком КИ"),
    "act": "act, claim report, рекламационный акт, номер и дата рекламационного акта",
    "measures": "measures, меры, предполагаемые меры",
    "remark": "remark, note, примечание",
}
CAUSES = Names(
    {
        "component": "component, component failure, КИ, отказ КИ, неисправность КИ, комплектующие",
        "production": "production, production defect, manufacturing, производственный, производственная, "
        "производственный дефект, производственный отказ",
        "design": "design, design defect, конструкционный, конструкционная, конструкционный дефект, "
        "конструкционный отказ, конструктивный",
        "other": "other, unknown, прочее, прочие, прочая, не установлена",
        "misuse": "misuse, нарушение правил эксплуатации, нарушение эксплуатации, вина потребителя",
        "no-fault": "no fault, no fault found, NFF, не подтверждён, отказ не подтверждён, дефект не подтверждён",
    }
)
