"""A document with every kind of block, and texts that try to be markup."""

from datetime import UTC, date, datetime
from fractions import Fraction

from progon_hub.messages import Language
from progon_hub.messages import content as c
from progon_hub.messages.plot import Axis, Plot, Series

MARKUP = ['#read("/x") *a* _b_ $c$ @d // e', '=HYPERLINK("x","y")', "</w:t><b>&amp;</b>", "[bold red]x[/]", "#N/A"]
LONG_WORD = "Ш" * 90 + "0123456789abcdef" * 4
MOMENT = datetime(2026, 3, 7, 9, 5, tzinfo=UTC)
LINES = Plot(
    "График последовательных испытаний",
    Axis("Суммарная наработка, ч"),
    Axis("Число отказов"),
    [
        Series("Линия приёмки", [(4400, 0), (20600, 12), (20600, 16)], tone="good"),
        Series("Линия браковки", [(0, 3), (700, 3), (18000, 16), (20600, 16)], "dashed", "bad"),
        Series("Ход испытаний", [(0, 0), (1200, 1), (5100, 2), (7180, 2)], "steps", "main"),
    ],
)
BARS = Plot(
    "Отказы по причинам",
    Axis("", ticks=list(enumerate(["Конструктивные", "Производственные", "Комплектующие изделия", "Прочие"]))),
    Axis("Число отказов"),
    [Series("Учтено", [(0, 3), (1, 1), (2, 4), (3, 0)], "bars"), Series("Всего", [(0, 3), (1, 2), (2, 5)], "bars")],
)
BOUNDS = Plot(
    "Интенсивность отказов",
    Axis("Наработка, ч", "log"),
    Axis("λ, 1/ч", "log"),
    [
        Series(
            "Оценка",
            [(10, 2e-6), (100, 4e-5), (900, 1e-4)],
            "points",
            bounds=[(None, 1e-5), (1e-5, 9e-5), (5e-5, None)],
        )
    ],
)


def wide_table(rows):
    groups = ("Результаты измерений", "Продолжительность испытаний, ч")
    columns = [
        c.Column("Заводской номер"),
        c.Column("Дата и время обнаружения"),
        c.Column("Внешнее проявление неисправности", 3),
        *(c.Column("Электропрогон", groups=groups) for _ in range(8)),
        *(c.Column("Чувствительность, мкВ", groups=groups[:1]) for _ in range(8)),
        c.Column("Заключение"),
    ]
    cause = "Самопроизвольное переключение диапазонов"
    body = [
        [f"SN-{row:04}", MOMENT, cause, *[c.Figure(row * 150.5, 1)] * 8, *[row] * 8, c.Strong("не соответствует")]
        for row in range(rows)
    ]
    return c.Table("Форма 2. Результаты", columns, body, total=["Итого", "", None, 1234567], sheet="Форма 2")


def specimen(language=Language.RU, rows=30, **changes):
    facts = [
        ("Суммарная наработка, ч", c.Figure(Fraction(1234567, 100))),
        ("Риск изготовителя", c.Figure(0.12841, 1, percent=True)),
        ("Интенсивность отказов, 1/ч", c.Figure(1.25e-7)),
        ("Дата начала", date(2026, 3, 7)),
        ("Решение", c.Strong("соответствует")),
        ("Место проведения", ""),
        ("Длинное слово", LONG_WORD),
    ]
    first = [
        c.Heading("1. Объект испытаний"),
        c.Paragraph("Испытания проведены по ГОСТ 21317-87 при α = β = 0,1; T₀ ≥ 5000 ч, χ² ≤ 3 ± 1 °C. " * 3),
        c.Facts(facts),
        c.Heading("Замечания", 2),
        c.Items(MARKUP, numbered=True),
        c.Table("Тексты", [c.Column("№", 0.2), c.Column("Текст", 3)], [*enumerate([*MARKUP, LONG_WORD], 1)]),
        c.Table("Пустая", [c.Column("А"), c.Column("Б")], []),
        c.Table("Бланк", [c.Column("А"), c.Column("Б")], [], blank_rows=2),
        LINES,
        BARS,
        BOUNDS,
        c.Paragraph("Примечание мелким шрифтом.", "note"),
        c.Signatures([c.Signatory("Начальник лаборатории", "И. О. Фамилия"), c.Signatory("")]),
    ]
    fields = {
        "subtitle": "испытаний на безотказность",
        "issuer": "Испытательная лаборатория",
        "approver": c.Signatory("Главный инженер", "И. О. Фамилия"),
        "footer": "Протокол № 7 & приложения",
        "dated": MOMENT,
    }
    sections = [c.Section(first), c.Section([wide_table(rows)], landscape=True)]
    return c.Document("ПРОТОКОЛ № 7", language, sections, **fields | changes)
