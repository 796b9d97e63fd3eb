"""A function as a graph of straight runs of steps."""

from typing import NamedTuple

from .branches import NotUnderstood, successors, switch_targets
from .calls import Calls
from .declarations import Variable
from .image import Function, Image
from .instructions import RBP, RSP, Step, Translator
from .listing import Instruction, Memory, Register
from .places import Frame, Globals, frame_bytes
from .values import Values

LARGEST_FRAME = 1 << 16  # each byte costs a bit in every set


class Block(NamedTuple):
    steps: list[Step]
    successors: list[int]
    returns: bool


class Graph(NamedTuple):
    blocks: dict[int, Block]  # by address, from the entry onward
    pads: dict[int, int]  # where an exception goes from each call
    saved: int  # the bytes that hold the caller's registers
    hidden: int  # those of the variables that no pointer reaches


def graph_of(function: Function, image: Image, variables: list[Variable], shared: Globals,
             pads: dict[int, int], calls: Calls) -> Graph:
    body, saved, bottom = _after_prologue(function.instructions)
    # The hook at a frame's end is told where that is, but it reads nothing there.
    limits = {lea for lea, call in zip(body, body[1:])
              if lea.name == "lea" and image.library_name(call.target) == "baton_frame_end"}
    body = [each._replace(name="nop", operands=()) if each in limits else each for each in body]
    is_guarded = any(image.library_name(each.target) == "__stack_chk_fail" for each in body)
    frame = Frame(variables, bottom, is_guarded)
    addressed = _addressed(body, frame)
    values = Values(shared, frame, addressed)
    switches = switch_targets(image, function)
    following = [successors(image, instruction, switches) for instruction in body]
    labels = {*pads.values(), *(target for instruction, targets in zip(body, following)
                                if instruction.name[0] == "j" for target in targets)}
    if not labels <= {instruction.address for instruction in body}:
        raise NotUnderstood("a jump out of the function")

    blocks = {}
    steps: list[Step] = []
    for instruction, targets in zip(body, following):
        if not steps:
            start, values.top, translator = instruction.address, bottom, Translator(values)
        if instruction.name == "call":
            steps += calls.steps(instruction, values, bottom, instruction.address in pads)
        else:
            steps.append(translator.step(instruction))
        if values.top < -LARGEST_FRAME:
            raise NotUnderstood("a huge frame")
        if targets != [instruction.end] or instruction.end in labels or instruction is body[-1]:
            if targets and values.top != bottom:
                raise NotUnderstood("a branch among a call's arguments")
            if instruction is body[-1] and instruction.end in targets:
                if instruction.name != "call":
                    raise NotUnderstood("no end")
                targets = []
            steps.append(Step(0, values.exposures(-1)))
            values.forget(-1)
            blocks[start] = Block(steps, targets, instruction.name == "ret")
            steps = []
    scalars = frame_bytes(bottom, 0) & ~frame.all_but_scalars
    return Graph(blocks, pads, frame_bytes(saved, 0), scalars & ~addressed)


def _after_prologue(instructions: list[Instruction]) -> tuple[list[Instruction], int, int]:
    """The other instructions, where the saved registers end, and where the variables do."""
    rest = instructions[instructions[0].name == "endbr64":]
    if [(each.name, each.operands) for each in rest[:2]] != [("push", (RBP,)), ("mov", (RBP, RSP))]:
        raise NotUnderstood("no frame pointer")
    pushes = next((count for count, each in enumerate(rest[2:]) if each.name != "push"), None)
    if pushes is None:
        raise NotUnderstood("no body")
    rest, saved = rest[2 + pushes:], -8 * pushes
    if rest[0].name in ("add", "sub") and rest[0].operands[0] == RSP:
        if isinstance(size := rest[0].operands[1], int) and abs(size) < LARGEST_FRAME:
            return rest[1:], saved, saved - abs(size)
        raise NotUnderstood("a huge frame")
    return rest, saved, saved


def _addressed(body: list[Instruction], frame: Frame) -> int:
    """The bytes of the frame that some pointer or index may reach."""
    found = 0
    for instruction in body:
        for operand in instruction.operands:
            if isinstance(operand, Register):
                if operand.name in ("rbp", "rsp") and operand.size != 8:
                    raise NotUnderstood("a part of a pointer to the frame")
                if operand == RBP and instruction.name != "pop":
                    found |= frame.all_but_scalars
            elif isinstance(operand, Memory) and operand.scaled == "rbp":
                found |= frame.all_but_scalars
            elif isinstance(operand, Memory) and operand.base == "rbp":
                if operand.scaled:
                    found |= frame.array_at(operand.offset)
                elif operand.offset < frame.bottom:
                    raise NotUnderstood("a variable below the stack pointer")
                elif instruction.name == "lea":
                    found |= frame.object_at(operand.offset)
    return found
