"""Why a job has no front, and the changes that give it one."""
