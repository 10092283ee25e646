"""The HTTP interface, one router for each resource."""

from fastapi import APIRouter

from app.api import indices, nights, recordings, scorings, studies, uploads
from app.api.dependencies import BEARER
from app.api.problems import PROBLEMS

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, dependencies=[BEARER], responses=PROBLEMS)
for resource in (nights, uploads, scorings, recordings, indices, studies):
    router.include_router(resource.router)
