"""The English keys that stands and presets use, in the reader's language. A lab's own names are left as they are."""

from progon_hub.campaigns.definition.method import Method
from progon_hub.documents.forms.common import joined, label, shown
from progon_hub.messages import Wording
from progon_hub.messages.content import Figure
from progon_hub.reliability.cyclograms.presets import presets


def symptom(say: Wording, text: str) -> str:
    key, _, control = text.partition(": ")
    if key == "control-dead" and control:
        return f"{label(say, 'symptom', key)}: {function(say, control)}"
    return label(say, "symptom", text)


def function(say: Wording, name: str | None) -> str:
    """A mode, an output or a control."""
    return label(say, "stand-function", name)


def cyclogram(say: Wording, method: Method | None) -> str:
    if method is None:
        return ""
    chosen = method.cyclogram
    if presets().get(chosen.name) != chosen:
        return chosen.name
    hours = Figure(sum(step.minutes for step in chosen.steps) / 60)
    return joined(
        say(f"stand-cyclogram.{chosen.product}"),
        say("stand-cyclogram.group-ii") * (chosen.group == "II"),
        say("stand-cyclogram.length", hours=shown(say, hours)),
    )
