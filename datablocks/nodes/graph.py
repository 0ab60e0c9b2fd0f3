"""A short way to write shader nodes."""

from typing import Any


class Graph:
    """Adds and links the nodes of one shader tree."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree

    def add(
        self,
        kind: str,
        at: tuple[float, float],
        inputs: dict[Any, Any] | None = None,
        **values: Any,
    ) -> Any:
        """Add a ShaderNode of that kind, set its attributes, then feed its inputs."""
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        node.location = at
        for name, value in values.items():
            setattr(node, name, value)
        for socket, value in (inputs or {}).items():
            self.feed(node.inputs[socket], value)
        return node

    def feed(self, socket: Any, value: Any) -> None:
        """Link an output to a socket, or give the socket a constant."""
        if hasattr(value, "is_output"):
            self.tree.links.new(value, socket)
        else:
            socket.default_value = value

    def bypass(self, node: Any) -> None:
        """Remove a node, and link what its first input got to what its first output fed."""
        for source in [link.from_socket for link in node.inputs[0].links]:
            for socket in [link.to_socket for link in node.outputs[0].links]:
                self.feed(socket, source)
        self.tree.nodes.remove(node)

    def bypass_all(self, tag: str) -> None:
        """Bypass the nodes that have a custom property of this name."""
        for node in [each for each in self.tree.nodes if tag in each]:
            self.bypass(node)
