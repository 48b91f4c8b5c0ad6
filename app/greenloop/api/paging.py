"""The query and the answer of every list."""

from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from greenloop.store.queries import Slice, Window

T = TypeVar("T")
FilterText = Annotated[str, Field(pattern=r"^[^\x00]*$")]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")

    @classmethod
    def of(cls, found: Slice[T]) -> Self:
        return cls(items=list(found.items), next=None if found.next is None else str(found.next))


class Query(BaseModel):
    """A misspelt filter is refused, since ignoring it would pass off the whole list as filtered."""

    model_config = ConfigDict(extra="forbid")


class PageQuery(Query):
    """Each field that a subclass adds is a filter: the column of that name must equal it."""

    limit: int = Field(default=100, ge=1, le=10_000, description="The most items in the page.")
    cursor: str | None = Field(
        default=None, pattern=r"^[0-9]{1,18}$", description="`next` of the page before."
    )

    def window(self) -> Window:
        return Window(self.limit, None if self.cursor is None else int(self.cursor))

    def filters(self) -> dict[str, Any]:
        return self.model_dump(exclude={"limit", "cursor", "format"}, exclude_none=True)
