"""A prefix of every path, which a proxy in front may pass on or take away."""

from collections.abc import Collection

from app.http.metrics import section_of


class Prefix:
    def __init__(self, root_path: str, sections: Collection[str]) -> None:
        """`sections` are those of the routes, which a prefix may happen to be named like."""
        self.path = "/" + root_path.strip("/") if root_path.strip("/") else ""
        self._sections = sections

    def removed_from(self, path: str) -> str:
        if not (self.path and path.startswith(self.path + "/")):
            return path
        rest = path.removeprefix(self.path)
        is_plain_route = (
            section_of(path) in self._sections and section_of(rest) not in self._sections
        )
        return path if is_plain_route else rest

    def lacks_its_slash(self, path: str) -> bool:
        """Without it, the page's relative links would lead out of the prefix."""
        return path == self.path and path not in self._sections
