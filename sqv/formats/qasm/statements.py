"""Runs declarations, assignments, gates and measurements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat

from sqv.errors import InputError
from sqv.formats.builder import Builder, checked
from sqv.formats.library import Family
from sqv.formats.qasm.classical import assign_variable, store_bits
from sqv.formats.qasm.evaluate import CONSTANTS, Evaluator, Scope, Variable
from sqv.formats.qasm.gates import Gates
from sqv.formats.qasm.syntax import Node
from sqv.formats.qasm.values import Bits, Value, Wires, bits_of, is_constant
from sqv.formats.source import Source, quoted, whole_number
from sqv.ir.angle import Angle
from sqv.ir.condition import Condition
from sqv.ir.gate import MEASURE, RESET, Gate, Operation, barrier_gate

_WIDE_BROADCAST = 64
# pytket names its temporary bits so, in objects and in the files that it writes.
_PYTKET_SCRATCH = "tk_SCRATCH_BIT"


class StraightLine:
    """The statements that neither branch nor loop. Each kind of statement is run by the method `run_<kind>`.

    `revision` rises whenever a statement that has been run before might now mean something else.
    """

    def __init__(self, source: Source, evaluator: Evaluator, library: Callable[[str], Family | None]) -> None:
        self.source, self.evaluator, self.budget = source, evaluator, evaluator.budget
        self.builder, self.globals = Builder(self.budget), Scope()
        self.gates = Gates(library, evaluator, self.globals, self.gate_body)
        self.real_names: dict[str, str] = {}
        self.scratch_register: str | None = None
        self.has_declared_qubits = self.has_physical_qubits = False
        self.revision = 0

    def run(self, node: Node, scope: Scope) -> None:
        if node.line and node.source is self.source:
            self.builder.line = node.line
        try:
            self.budget.spend_work(1)
            getattr(self, "run_" + node.kind)(node, scope)
        except (InputError, ArithmeticError) as error:
            raise node.placing(error) from None

    def result(self, node: Node, scope: Scope, type_name: str) -> Value:
        """The right-hand side of an assignment."""
        if node.kind != "measured":
            return self.evaluator.value(node, scope, self.evaluator.division_for(type_name))
        qubits = self.wires(node.children[0], scope)
        bits = Wires(self.builder.new_bits(len(qubits.indices)), False)
        self._measure(qubits, bits)
        return bits

    def wires(self, node: Node, scope: Scope, quantum: bool = True) -> Wires:
        try:
            found = self._numbered(node) if node.kind == "physical" else self.evaluator.value(node, scope)
        except InputError as error:
            raise node.placing(error) from None
        if not isinstance(found, Wires) or found.quantum != quantum:
            raise node.error(f"{_shown(node)} is not a {'qubit' if quantum else 'bit'} or a register of them")
        return found

    def physical_wire(self, number: int) -> int:
        if self.has_declared_qubits:
            raise InputError("physical qubits such as $0 cannot be mixed with declared ones")
        self.builder.new_wires(max(0, number + 1 - self.builder.width))
        self.has_physical_qubits = True
        return number

    def declare(self, scope: Scope, name: str, value: Value | Variable) -> None:
        scope.declare(name, value)
        self.revision += name in CONSTANTS

    def run_empty(self, node: Node, scope: Scope) -> None:
        """Nothing to do."""

    def run_block(self, node: Node, scope: Scope) -> None:
        inner = Scope(scope)
        for statement in node.children:
            self.run(statement, inner)

    def run_qubits(self, node: Node, scope: Scope) -> None:
        if self.has_physical_qubits:
            raise InputError("qubits cannot be declared once physical qubits such as $0 are in use")
        size, self.has_declared_qubits = self.evaluator.size(node.children[0], scope), True
        self.declare(scope, node.text, Wires(self.builder.new_wires(1 if size is None else size), True, size is None))
        self.revision += 1  # a bare `barrier` now covers more

    def run_declare(self, node: Node, scope: Scope) -> None:
        type_, initial = node.children
        size = self.evaluator.size(type_.children[0], scope)
        if type_.text != "bit":
            variable = Variable(type_.text, size, None, len(self.builder.guards))
            if initial.kind != "none":
                assign_variable(self.builder, self.evaluator, variable, self.result(initial, scope, type_.text))
            self.declare(scope, node.text, variable)
            return
        if node.text in scope.names:
            raise InputError(f"{quoted(node.text)} is already declared")
        is_output = scope is self.globals and node.text != self.scratch_register
        is_output &= not node.text.startswith(_PYTKET_SCRATCH)
        register = self.real_names.get(node.text, node.text) if is_output else None
        bits = Wires(self.builder.new_bits(1 if size is None else size, register), False, size is None)
        if initial.kind != "none":
            self._assign_bits(bits, initial, scope, fresh=True)
        self.declare(scope, node.text, bits)

    def run_const(self, node: Node, scope: Scope) -> None:
        type_, initial = node.children
        value = self.evaluator.value(initial, scope, self.evaluator.division_for(type_.text))
        if isinstance(value, Wires | Bits) and not is_constant(bits_of(value).conditions):
            raise initial.error("a constant cannot depend on a measurement")
        size = self.evaluator.size(type_.children[0], scope)
        self.declare(scope, node.text, self.evaluator.converted(value, type_.text, size))

    def run_input(self, node: Node, scope: Scope) -> None:
        self.declare(scope, node.text, Angle.parameter(self.real_names.get(node.text, node.text)))

    def run_let(self, node: Node, scope: Scope) -> None:
        (named,) = node.children
        value = self.wires(named, scope) if named.kind == "physical" else self.evaluator.value(named, scope)
        if not isinstance(value, Wires):
            raise named.error("`let` names qubits or bits")
        self.declare(scope, node.text, value)

    def run_assign(self, node: Node, scope: Scope) -> None:
        target, source = node.children
        variable = scope.find(target.text) if target.kind == "name" else None
        if isinstance(variable, Variable):
            assign_variable(self.builder, self.evaluator, variable, self.result(source, scope, variable.type_name))
            self.revision += 1
        else:
            self._assign_bits(self.wires(target, scope, quantum=False), source, scope)

    def run_gate(self, node: Node, scope: Scope) -> None:
        self.revision += self.gates.define(node)

    run_opaque = run_def = run_gate

    def run_call(self, node: Node, scope: Scope) -> None:
        head, operands = node.children
        self._broadcast(self.gates.gate(head, scope), node, operands.children, scope)

    def run_reset(self, node: Node, scope: Scope) -> None:
        for operand in node.children:
            self._broadcast(RESET, node, (operand,), scope)

    def run_measure(self, node: Node, scope: Scope) -> None:
        qubits, bits = node.children
        if bits.kind == "none":
            self._broadcast(MEASURE, node, (qubits,), scope)
        else:
            self._measure(self.wires(qubits, scope), self.wires(bits, scope, quantum=False))

    def run_barrier(self, node: Node, scope: Scope) -> None:
        groups = [self.wires(operand, scope).indices for operand in node.children] or [range(self.builder.width)]
        self.budget.spend_work(sum(map(len, groups)))
        if wires := tuple(dict.fromkeys(wire for group in groups for wire in group)):
            self.builder.add(barrier_gate(len(wires)), wires)

    def run_delay(self, node: Node, scope: Scope) -> None:
        for operand in node.children:
            self.wires(operand, scope)

    def _numbered(self, node: Node) -> Wires:
        return Wires((self.physical_wire(whole_number(node.text)),), True, True)

    def _assign_bits(self, bits: Wires, source: Node, scope: Scope, fresh: bool = False) -> None:
        if source.kind == "measured":
            self._measure(self.wires(source.children[0], scope), bits)
        else:
            store_bits(self.builder, self.evaluator, bits, self.result(source, scope, "bit"), fresh)

    def _measure(self, qubits: Wires, bits: Wires) -> None:
        count, pairs = len(qubits.indices), zip(qubits.indices, bits.indices)
        if count != len(bits.indices):
            raise InputError(f"{count} qubit(s) cannot be measured into {len(bits.indices)} bit(s)")
        if count >= _WIDE_BROADCAST and self.builder.condition is None:
            self.builder.add_later(count, (Operation(MEASURE, (wire,), bit) for wire, bit in pairs))
            return
        for wire, bit in pairs:
            self.builder.write(MEASURE, (wire,), bit)
            self.budget.deadline.check()

    def _broadcast(self, gate: Gate, node: Node, operands: Sequence[Node], scope: Scope) -> None:
        groups = [self.wires(operand, scope) for operand in operands]
        if gate.name == "gphase" and not gate.width:  # it may name the qubits that it is thought to act on
            groups = []
        sizes = sorted({len(group.indices) for group in groups if not group.single}) or [1]
        if len(sizes) > 1:
            raise InputError(f"a gate cannot be applied across registers of sizes {sizes[0]} and {sizes[1]}")
        columns = [repeat(group.indices[0], sizes[0]) if group.single else group.indices for group in groups]
        rows: Iterable[tuple[int, ...]] = zip(*columns) if groups else [()]
        operations = _applied(gate, rows, node, operands, self.builder.condition)
        if sizes[0] >= _WIDE_BROADCAST:
            self.builder.add_later(sizes[0] * (len(gate.body) or 1), operations)
        else:
            for operation in operations:
                self.builder.add(gate, operation.wires)

    def gate_body(self, statements: Node, scope: Scope) -> list[Operation]:
        outside, self.builder = self.builder, Builder(self.budget, self.budget.spend_work)
        try:
            self.run(statements, scope)
            return self.builder.operations
        finally:
            self.builder = outside


def _applied(
    gate: Gate, rows: Iterable[tuple[int, ...]], node: Node, operands: Sequence[Node], condition: Condition | None
) -> Iterator[Operation]:
    for wires in rows:
        if len(wires) != gate.width or len(set(wires)) != len(wires):
            try:
                checked(gate, wires, node.text, list(map(_shown, operands)))
            except InputError as error:
                raise node.placing(error) from None
        yield Operation(gate, wires, None, condition)


def _shown(operand: Node) -> str:
    if operand.kind == "index":
        base, index = operand.children
        return f"{_shown(base)}[{index.text if index.kind in ('number', 'name') else '…'}]"
    return f"wire {operand.text}" if operand.kind == "physical" else operand.text[:40] or "this"
