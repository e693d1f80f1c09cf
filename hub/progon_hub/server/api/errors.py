"""Every refusal has one shape: a list of problems, each with its place and cause."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from progon_hub.messages import Language, Worded, Wording
from progon_hub.problems import BadValueError, ConflictError, InputError, NotFoundError, Problem
from progon_hub.server.rendering import Page

MAX_PROBLEMS = 200


class ProblemView(BaseModel):
    place: str
    cause: str


class Refusal(BaseModel):
    problems: list[ProblemView]


def problem_response(status: int, problems: Iterable[Problem], headers: Mapping[str, str] | None = None) -> Response:
    body = json.dumps({"problems": [problem._asdict() for problem in problems][:MAX_PROBLEMS]})
    return Response(body, status, headers, media_type="application/json")


async def refuse(request: Request, error: Exception) -> Response:
    is_page = not request.url.path.startswith("/api/") and "text/html" in request.headers.get("accept", "")
    page = Page(request)
    say = page.say if is_page or "lang" in request.query_params else Wording()
    headers = None
    match error:
        case InputError():
            status = {NotFoundError: 404, ConflictError: 409}.get(type(error), 422)
            problems = [
                Problem(at, say.note(why.note) if isinstance(why, Worded) else why) for at, why in error.problems
            ]
        case RequestValidationError():
            status, problems = 422, [_problem(item, say) for item in error.errors()[:MAX_PROBLEMS]]
        case HTTPException():
            status, problems, headers = error.status_code, [Problem(request.url.path, error.detail)], error.headers
        case _:
            raise error
    if is_page:
        problems = [] if isinstance(error, HTTPException) else problems
        return page("problem", status, problems=problems)
    return problem_response(status, problems, headers)


def _problem(item: Mapping[str, Any], say: Wording) -> Problem:
    if item["type"] == "json_invalid":
        return Problem("body", f"it is not valid JSON at character {item['loc'][-1]}: {item['ctx']['error']}")
    place, error = ".".join(map(str, item["loc"])).removeprefix("body."), item.get("ctx", {}).get("error")
    if isinstance(error, BadValueError):
        return Problem(place, say.note(error.note))
    if item["type"] == "too_short" and item["ctx"]["actual_length"] == 0:
        return Problem(place, say("refusal.nothing-given"))
    if item["type"] == "string_pattern_mismatch":
        return Problem(place, say("refusal.name-pattern"))
    # The library words its own complaints only in English.
    if say.language is not Language.EN and error is None:
        return Problem(place, say("refusal.invalid"))
    return Problem(place, item["msg"].removeprefix("Value error, "))
