prelude
import Init.Prelude

/-! Starts the helper that is loaded as native code. To import Lean's own `IO` would take three times
as long as all the rest, so a function of the same shape stands for it. -/

def IO (α : Type) := Nat → α

@[extern "canonical_helper_serve"] axiom CanonicalHelper.serve : IO Unit

def main : IO Unit := fun world => CanonicalHelper.serve world
