"""The atoms that forms are made of: inputs, path variables and shared AND nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from sqv.clock import Deadline
from sqv.pathsum.forms import Form, TooHard, atoms_of

# A mask has a bit for every older atom, so memory grows as the square of this.
_MOST_ATOMS = 40_000


class Graph:
    """Only grows, so any number of sums can share it. A node is the product of two older forms, less its value at 0.

    So every node is 0 when all variables are 0, and a form's value there is its constant bit.
    `varying` is the mask of the path variables and of the nodes above them; `reach[v]` is v and the nodes above it.
    """

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.size = 1
        self.nodes = 0
        self.varying = 0
        self.operands: dict[int, tuple[Form, Form]] = {}
        self.reach: dict[int, int] = {}
        self._variables_below: dict[int, int] = {}
        self._product_of_plane: dict[tuple[Form, Form], Form] = {}

    def new_input(self) -> Form:
        return 1 << self._new_atom()

    def new_variable(self) -> int:
        variable = self._new_atom()
        self.reach[variable] = 1 << variable
        self.varying |= 1 << variable
        return variable

    def product(self, left: Form, right: Form) -> Form:
        """Since a·(a ⊕ b) = a ⊕ a·b and a·(b ⊕ 1) = a ⊕ a·b, one node serves all pairs that span the same plane."""
        a, b, linear = left, right, 0
        if a & 1:
            linear, a = b, a ^ 1
        if b & 1:
            linear, b = linear ^ a, b ^ 1
        if a > b:
            a, b = b, a
        if a ^ b < b:
            linear, b = linear ^ a, a ^ b
            if a > b:
                a, b = b, a
        if not a:
            return linear
        known = self._product_of_plane.get((a, b))
        if known is not None:
            return known ^ linear
        node = self._new_atom()
        self.operands[node] = left, right
        self.nodes |= 1 << node
        if below := self.variables_of(a | b):
            self._variables_below[node] = below
            self.varying |= 1 << node
            for variable in atoms_of(below):
                self.reach[variable] |= 1 << node
        result = 1 << node | left & right & 1
        self._product_of_plane[a, b] = result ^ linear
        return result

    def rebuilt(self, node: int, image: Callable[[Form], Form]) -> Form:
        """The node with `image` applied to its operands."""
        a, b = self.operands[node]
        return self.product(image(a), image(b)) ^ a & b & 1

    def product_of(self, forms: Iterable[Form]) -> Form:
        total = 1
        for form in forms:
            total = form if total == 1 else self.product(total, form)
        return total

    def variables_of(self, atoms: int) -> int:
        """The path variables among or below the atoms."""
        atoms &= self.varying
        if nodes := atoms & self.nodes:
            atoms ^= nodes
            for node in atoms_of(nodes):
                atoms |= self._variables_below[node]
        return atoms

    def cone(self, atoms: int, within: int = -1) -> int:
        """The atoms and all below them, looking only inside the nodes of `within`."""
        within &= self.nodes
        while waiting := atoms & within:
            node = waiting.bit_length() - 1
            a, b = self.operands[node]
            atoms |= a | b
            within ^= 1 << node
        return atoms

    def substitution(self, roots: int, values: Mapping[int, Form], affected: int) -> Callable[[Form], Form]:
        """Rewrites forms over the atoms of `roots`. `affected` covers the keys of `values` and the nodes above them."""
        images = dict(values)

        def image(form: Form) -> Form:
            changed = form & affected
            form ^= changed
            while changed:
                atom = changed.bit_length() - 1
                changed ^= 1 << atom
                form ^= images[atom]
            return form

        if affected & self.nodes:
            for node in reversed(atoms_of(self.cone(roots, affected) & affected & self.nodes)):
                images[node] = self.rebuilt(node, image)
        return image

    def _new_atom(self) -> int:
        self._deadline.check()
        if self.size >= _MOST_ATOMS:
            raise TooHard(f"the path sum needs more than {_MOST_ATOMS} variables and products")
        self.size += 1
        return self.size - 1
