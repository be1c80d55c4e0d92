/-! Lake builds this before the tactic. It is no `module`, so that an old Lean can read it. -/

-- Plain `#eval` refuses to run on a toolchain whose library was built without some proofs.
#eval! show IO Unit from do
  let oldest := 32
  if Lean.version.major == 4 && Lean.version.minor < oldest then
    throw <| IO.userError
      s!"CanonicalClient needs Lean 4.{oldest} or later, and this is Lean {Lean.versionString}"
