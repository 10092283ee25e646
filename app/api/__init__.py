"""The HTTP interface, one router for each resource."""

from fastapi import APIRouter

from app.api import (
    comparisons,
    drafts,
    indices,
    lab,
    models,
    nights,
    patients,
    physiology,
    recordings,
    reports,
    scorings,
    signals,
    studies,
    uploads,
)
from app.api.dependencies import BEARER
from app.api.problems import PROBLEMS

PREFIX = "/api/v1"

router = APIRouter(prefix=PREFIX, dependencies=[BEARER], responses=PROBLEMS)
for resource in (
    nights,
    patients,
    uploads,
    scorings,
    recordings,
    signals,
    comparisons,
    drafts,
    reports,
    indices,
    lab,
    studies,
    models,
    physiology,
):
    router.include_router(resource.router)
