-- Each theorem needs the other, at a smaller argument.
mutual
inductive Tree | node (children : Forest)
inductive Forest | nil | cons (first : Tree) (rest : Forest)
end

mutual
def Tree.copy : Tree → Tree | .node children => .node children.copy
def Forest.copy : Forest → Forest
  | .nil => .nil
  | .cons first rest => .cons first.copy rest.copy
end

mutual
theorem Tree.copy_eq (t : Tree) : t.copy = t := sorry
theorem Forest.copy_eq (f : Forest) : f.copy = f := sorry
end

mutual
def even : Nat → Bool | 0 => true | n + 1 => odd n
def odd : Nat → Bool | 0 => false | n + 1 => even n
end

mutual
theorem even_iff : ∀ n, even n = true ↔ n % 2 = 0
  | 0 => by simp [even]
  | n + 1 => by sorry
theorem odd_iff : ∀ n, odd n = true ↔ n % 2 = 1
  | 0 => by simp [odd]
  | n + 1 => by simp [odd, even_iff n]; omega
end
