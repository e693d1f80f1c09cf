"""What the running agent is doing, for scripts and for people."""

from progon_agent.core import lines, wire
from progon_agent.core.agent import Agent
from progon_agent.linux.config import Config
from progon_agent.linux.links import StandLink
from progon_agent.linux.routes import Routes
from progon_agent.ports import Message

ACTIVITIES = {
    wire.IDLE: "idle",
    wire.RUNNING: "running",
    wire.AWAITING_OPERATOR: "awaiting-operator",
    wire.JOURNAL_FULL: "journal-full",
    wire.NO_SUPPLY: "no-supply",
}
EXPLANATIONS = {
    "stopped": "the agent is not running",
    "idle": "idle, with no work from the hub",
    "running": "running",
    "awaiting-operator": "interrupted by a restart or a cut of the supply; start the campaign again on the hub",
    "journal-full": "switched off, because the journal cannot be written: the card is full or has failed",
    "no-supply": "switched off, because the units' supply is absent or the emergency stop is pressed",
}


class Status:
    def __init__(self, config: Config, agent: Agent, routes: Routes[StandLink]) -> None:
        self._config, self._agent, self._routes = config, agent, routes
        self._cycle: object = None
        self._step: object = None
        self._cycles = self._steps = 0
        self.journal_error = ""

    def follow(self) -> None:
        """Call it after every tick: the core does not number its cycles and steps."""
        cycle = self._agent.stand.cycle
        if cycle and cycle is not self._cycle:
            self._cycle, self._step, self._cycles, self._steps = cycle, None, self._cycles + 1, 0
        if cycle and cycle.step is not self._step:
            self._step, self._steps = cycle.step, self._steps + 1

    def refusal(self, now_ms: int) -> str:
        """While some link answers, another's old refusal is no news."""
        links = () if self._routes.is_answering(now_ms) else self._routes.links.values()
        return next((link.refusal for link in links if link.refusal), self._agent.uplink.refusal)

    def link_trouble(self) -> str:
        return next((f"{to}: {link.trouble}" for to, link in self._routes.links.items() if link.trouble), "")

    def snapshot(self, now_ms: int) -> Message:
        agent, routes = self._agent, self._routes
        return {
            "stand": self._config.name,
            "activity": ACTIVITIES[agent.stand.activity],
            "campaign": agent.stand.orders.programme["campaign"] or None,
            "missing_lines": self._missing_lines(),
            **{line: agent.stand.inputs.levels.get(line) for line in lines.SUPPLY_INPUTS},
            "cycle": self._describe_cycle(now_ms),
            "channels": self._describe_channels(),
            "link": {
                "address": routes.address,
                "answering": routes.is_answering(now_ms),
                "last_answer_ms_ago": None if routes.answered_ms is None else now_ms - routes.answered_ms,
                "refusal": self.refusal(now_ms) or None,
                "joined": routes.links[routes.address].has_joined,
                "trouble": self.link_trouble() or None,
            },
            "journal": {
                "id": agent.journal.id,
                "events": agent.journal.next_seq,
                "undelivered": agent.journal.next_seq - agent.journal.delivered_seq,
                "error": self.journal_error or None,
            },
        }

    def _missing_lines(self) -> list[str]:
        programme, wired = self._agent.stand.orders.programme, {line.name for line in self._config.lines}
        seats = [seat["channel"] for seat in programme["seats"]]
        needed = set(map(lines.state, seats))
        for step in programme["steps"]:
            needed.update(map(lines.output, step["outputs"]))
            if step["supply"] in (wire.MINIMUM, wire.MAXIMUM):
                needed.add(lines.SUPPLY[step["supply"]])
            for presses in step["at_start"] + step["at_end"] + step["continuous"]:
                needed.update(lines.feedback(channel, presses["control"]) for channel in seats)
        return sorted(needed - wired)

    def _describe_cycle(self, now_ms: int) -> Message | None:
        if not (cycle := self._agent.stand.cycle):
            return None
        return {
            "number": self._cycles,
            "step": self._steps,
            "supply": lines.SUPPLY.get(cycle.step["supply"], "off").removeprefix("supply."),
            "mode": cycle.step["mode"] or None,
            "step_ms_left": max(cycle.step_end_ms - now_ms, 0),
        }

    def _describe_channels(self) -> list[Message]:
        stand = self._agent.stand
        seats = {seat["channel"]: seat for seat in stand.orders.programme["seats"]}
        states = {channel.number: channel.state for channel in stand.cycle.channels} if stand.cycle else {}
        channels = []
        for number in self._config.channels:
            seat = seats.get(number)
            state = "empty" if not seat else "held" if stand.orders.is_held(seat) else states.get(number, "out")
            state = "waiting" if state == "out" else state
            state = "sensor-stuck" if number in stand.sensors.stuck and state != "held" else state
            channels.append({"channel": number, "unit": seat["unit"] if seat else None, "state": state})
        return channels


def describe(status: Message) -> str:
    explanation = EXPLANATIONS.get(status["activity"], status["activity"])
    if status["activity"] == "idle" and status["missing_lines"]:
        explanation = "idle"
    rows = [("Stand", f"{status['stand']}: {explanation}")]
    if status["activity"] == "stopped":
        return f"Stand {rows[0][1]}"
    link, journal = status["link"], status["journal"]
    rows.append(("Campaign", status["campaign"]))
    rows.append(("Not wired", ", ".join(status["missing_lines"])))
    # Null on a stand without the input, and absent with an agent of an earlier release.
    rows.append(("Supply", {True: "present", False: "absent"}.get(status.get(lines.SUPPLY_PRESENT, ""), "")))
    rows.append(("Stop button", {True: "pressed", False: "released"}.get(status.get(lines.EMERGENCY_STOP, ""), "")))
    if cycle := status["cycle"]:
        step = ", ".join(filter(None, (f"step {cycle['step']}", f"supply {cycle['supply']}", cycle["mode"])))
        rows.append(
            ("Cycle", f"{cycle['number']} since the agent started; {step}, {_span(cycle['step_ms_left'])} left")
        )
    for channel in status["channels"]:
        rows.append((f"Channel {channel['channel']}", ": ".join(filter(None, (channel["unit"], channel["state"])))))
    ago_ms = link["last_answer_ms_ago"]
    heard = "has not answered yet" if ago_ms is None else f"last answered {_span(ago_ms)} ago"
    rows.append(("Hub", f"{link['address']} {'answers' if link['answering'] else heard}"))
    # An agent of an earlier release gives neither key.
    rows.append(("Security", "joined; TLS" if link.get("joined") else "not joined; no TLS"))
    rows.append(("Link error", link.get("trouble")))
    rows.append(("Hub refuses", link["refusal"]))
    rows.append(("Journal", f"{journal['events']} events, {journal['undelivered']} not confirmed by the hub"))
    rows.append(("Card error", journal["error"]))
    return "\n".join(f"{label:<12}{text}" for label, text in rows if text)


def _span(span_ms: int) -> str:
    minutes, seconds = divmod(span_ms // 1000, 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
