"""Why a job is infeasible or unbounded, and the changes that repair it. Start at `diagnosing`."""
