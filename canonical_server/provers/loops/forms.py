"""The lemmas that put a loop, and what is said of it, into one form."""

from __future__ import annotations

from canonical_server.steps.normal_forms import OF_ARRAYS, Table
from canonical_server.steps.vocabulary import STATED


def _same(old: str, new: str) -> str:
    return f"{STATED}{old} = {new} from rfl"


_BINDS = ("LawfulMonad.pure_bind", "LawfulMonad.bind_assoc")
_MONADS = (*_BINDS, "Id.run_bind", "Id.run_pure")
_OF_STATE = tuple(f"StateT.run_{name}" for name in ("bind", "pure", "get", "set", "modify"))
_OF_RANGES = (
    *("Std.Legacy.Range.forIn_eq_forIn_range'", "Std.Legacy.Range.size"),
    *("Std.Range.forIn_eq_forIn_range'", "Std.Range.size"),
    *("Nat.sub_zero", "Nat.add_sub_cancel", "Nat.div_one"),
)

AFTER_RETURN = "Break.runK"
"""What follows a `for` that may return. Lean puts its `match` there, which no text can name."""
OF_OPEN_RANGES: Table = {
    ("ForIn.forIn", f"Std.{name}.mk"): ("ForIn.forIn", f"Std.{name}.forIn'_eq_forIn'_toList")
    for name in ("Rco", "Rcc", "Rio")
}
OF_MEMBERS: Table = {("ForIn'.forIn'",): ("← getElem!_pos", "forIn'_eq_forIn")}
"""They take the proof of membership out of a `for h : i in …`."""
OF_RANGE_LISTS = ("Nat.toList_rcc_eq_toList_rco", "Nat.toList_rio_eq_toList_rco", "Nat.sub_zero")
RANGE_AS_LIST = "(m n : Nat) : (m...n).toList = List.range' m (n - m)"
_OVER_LISTS = ("List.foldl", "List.foldr", "List.foldlM", "ForIn.forIn")
OF_LOOPS: Table = {
    ("Array.foldl",): ("← Array.foldl_toList",),
    ("Array.foldr",): ("← Array.foldr_toList", "List.foldr_eq_foldl_reverse"),
    ("List.foldr",): ("List.foldr_eq_foldl_reverse",),
    ("String.foldl",): ("String.foldl_eq_foldl_toList",),
    ("ForIn.forIn", "Array"): ("← Array.forIn_toList",),
    ("ForIn.forIn", "String"): ("String.forIn_eq_forIn_toList",),
    ("Std.Legacy.Range.mk",): _OF_RANGES,
    ("Std.Range.mk",): _OF_RANGES,
    **{("List.range", loop): ("List.range_eq_range'",) for loop in _OVER_LISTS},
}
"""They make it a loop over a list."""
OF_TRIPLES: Table = {
    ("Std.Do.Triple",): (
        *("Std.Do.Triple.iff", "Std.Do.WP.wp", "Std.Do.PredTrans.apply_Pure_pure"),
        *(
            "Std.Do.PredTrans.apply_pure",
            "Std.Do.PredTrans.apply_pushArg",
            "Std.Do.SPred.entails_cons",
        ),
        *("Std.Do.SPred.entails_nil", "Std.Do.SPred.down_pure", "Std.Do.SPred.pure_cons"),
        *("Std.Do.PostCond.noThrow", "forall_const"),
    )
}
"""They make a statement about a program's result of its Hoare triple."""
OF_MONADS: Table = {
    ("Id.run",): _MONADS,
    ("Bind.bind",): (*_BINDS, "bind_pure"),
    ("StateT",): _OF_STATE,
    ("StateM",): _OF_STATE,
    (AFTER_RETURN,): (AFTER_RETURN,),
}
_ENDINGS = {
    "ForIn.forIn": ("List.forIn_nil", *_MONADS),
    "List.foldlM": ("List.foldlM_nil", *_MONADS),
    "List.foldl": ("List.foldl_nil",),
}
OF_ENDINGS: Table = {(loop, "List.nil"): lemmas for loop, lemmas in _ENDINGS.items()}
OF_ROUNDS: Table = {
    ("ForIn.forIn",): ("List.forIn_cons",),
    ("List.foldlM",): ("List.foldlM_cons",),
    ("List.foldl",): ("List.foldl_cons",),
    ("List.range'",): ("List.range'_succ",),
}
OF_LAST_ROUND: Table = {
    **{(loop,): lemmas for loop, lemmas in _ENDINGS.items()},
    ("List.range'",): ("List.range'_zero",),
}
OF_NOTHING_DONE: Table = {
    ("List.nil", "List.sum"): ("List.sum_nil", "Nat.add_zero", "Int.add_zero"),
    ("List.nil", "List.length"): ("List.length_nil", "Nat.add_zero"),
    ("List.nil", "List.count"): ("List.count_nil", "Nat.add_zero"),
    ("List.nil", "HAppend.hAppend"): ("List.append_nil", "List.nil_append"),
}
"""They tidy an invariant as it stands before the first round."""
OF_BINDS: Table = {("Bind.bind",): _BINDS, ("StateT.run",): (*_OF_STATE, *_BINDS)}
"""Unlike `Id.run_bind`, these leave an `if` where `split` finds it first."""
OF_UNFOLDED_BINDS: Table = {
    ("Bind.bind", "Option"): ("Bind.bind", "Option.bind"),
    ("Bind.bind", "Except"): ("Bind.bind", "Except.bind"),
    ("guard",): ("guard",),
    ("Alternative.failure",): ("Alternative.failure",),
    ("MonadExcept.throw",): ("MonadExcept.throw", "throwThe", "MonadExceptOf.throw"),
}
_BY_INDEX = ("List.pairwise_iff_getElem", "Array.length_toList", "Array.getElem_toList")
_TRUTH = ("decide_eq_true_eq", "Bool.and_eq_true", "Bool.or_eq_true", "Bool.not_eq_true'")
OF_CLAIMS: Table = {
    ("List.all",): ("List.all_eq_true", *_TRUTH),
    ("List.any",): ("List.any_eq_true", *_TRUTH),
    ("Array.all",): ("Array.all_eq_true", *_TRUTH),
    ("Array.any",): ("Array.any_eq_true", *_TRUTH),
    ("List.all", "List.range"): ("List.mem_range",),
    ("List.any", "List.range"): ("List.mem_range",),
    ("List.elem",): ("List.elem_iff",),
    ("List.contains",): ("List.contains_iff_mem",),
    ("List.isPerm",): ("List.isPerm_iff",),
    ("BEq.beq",): ("beq_iff_eq",),
    ("bne",): ("bne_iff_ne",),
    ("Array.instMembership",): ("Array.mem_def",),
    **{("List.Pairwise", access): _BY_INDEX for access in ("GetElem.getElem", "GetElem?.getElem!")},
    ("String.length",): ("← String.length_toList",),
    ("String.ofList",): ("String.toList_ofList",),
    ("String.mk", "String.toList"): (_same("String.mk", "String.ofList"), "String.toList_ofList"),
    ("String.mk", "String.length"): (_same("String.mk", "String.ofList"), "String.toList_ofList"),
    ("String.data",): (_same("String.data", "String.toList"),),
    ("List.asString",): ("List.asString", "String.toList_ofList"),
    **OF_ARRAYS,
}
"""They make propositions of truth values, and lists of arrays."""
