"""Every refusal has one shape: a list of problems, each with its place and cause."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from progon_hub.problems import ConflictError, InputError, NotFoundError, Problem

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
    match error:
        case InputError():
            return problem_response({NotFoundError: 404, ConflictError: 409}.get(type(error), 422), error.problems)
        case RequestValidationError():
            return problem_response(422, map(_problem, error.errors()))
        case HTTPException():
            return problem_response(error.status_code, [Problem(request.url.path, error.detail)], error.headers)
    raise error


def _problem(item: Mapping[str, Any]) -> Problem:
    if item["type"] == "json_invalid":
        return Problem("body", f"it is not valid JSON at character {item['loc'][-1]}: {item['ctx']['error']}")
    return Problem(".".join(map(str, item["loc"])).removeprefix("body."), item["msg"].removeprefix("Value error, "))
