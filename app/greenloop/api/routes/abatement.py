"""The route that gives the marginal abatement costs along a job's front."""

from fastapi import APIRouter, HTTPException

from greenloop.api.context import Context
from greenloop.api.problems import documented
from greenloop.schemas.results.abatement import Abatement, NoTradeOffError, abatement
from greenloop.store import solutions

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("/{job_id}/abatement", responses=documented(404, 409))
def get_abatement(job_id: str, context: Context) -> Abatement:
    """The marginal cost of abatement between the plans so far, and the carbon prices that favour each."""
    try:
        return abatement(solutions.front(context.database, job_id))
    except NoTradeOffError as error:
        raise HTTPException(409, str(error)) from None
