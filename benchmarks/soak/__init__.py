"""Jobs on two workers under random kills: none may be lost, and none may end twice."""
