module
public import CanonicalClient.Tactic

/-! Import this to have `try?` ask the daemon when its own tactics fail. -/

register_try?_tactic (priority := 100) canonical 2
