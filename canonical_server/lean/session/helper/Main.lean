prelude
import CanonicalHelper.Server

unsafe def main : IO Unit := CanonicalHelper.serve
