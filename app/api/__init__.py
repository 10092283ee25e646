"""The HTTP interface, one router for each resource."""

from fastapi import APIRouter

from app.api import nights, studies
from app.api.dependencies import BEARER
from app.api.problems import PROBLEMS

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, dependencies=[BEARER], responses=PROBLEMS)
router.include_router(nights.router)
router.include_router(studies.router)
