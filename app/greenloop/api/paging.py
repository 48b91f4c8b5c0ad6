"""Cursor pagination: the query parameters and the response of every list."""

from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from greenloop.store.queries import Slice, Window

T = TypeVar("T")
FilterText = Annotated[str, Field(pattern=r"^[^\x00]*$")]


class Page(BaseModel, Generic[T]):
    """One page of a list."""

    items: list[T]
    next: str | None = Field(description="The `cursor` of the next page. Null on the last.")

    @classmethod
    def of(cls, found: Slice[T]) -> Self:
        return cls(items=list(found.items), next=None if found.next is None else str(found.next))


class Query(BaseModel):
    """The base of query models. It refuses unknown parameters, so a misspelt filter cannot pass unnoticed."""

    model_config = ConfigDict(extra="forbid")


class PageQuery(Query):
    """The query of a paged list. Each field that a subclass adds filters on the column of that name."""

    limit: int = Field(default=100, ge=1, le=10_000, description="The most items in the page.")
    cursor: str | None = Field(
        default=None, pattern=r"^[0-9]{1,18}$", description="`next` of the page before."
    )

    def window(self) -> Window:
        """The requested page, as the store takes it."""
        return Window(self.limit, None if self.cursor is None else int(self.cursor))

    def filters(self) -> dict[str, Any]:
        """The filters that the request gave, as column name to value."""
        return self.model_dump(exclude={"limit", "cursor", "format"}, exclude_none=True)
