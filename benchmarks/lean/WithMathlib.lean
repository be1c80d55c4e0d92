import Mathlib.Algebra.BigOperators.Intervals
import Mathlib.Algebra.Order.BigOperators.Group.Finset
import Mathlib.Data.Real.Basic
import Mathlib.Tactic.Abel
import Mathlib.Tactic.FieldSimp
import Mathlib.Tactic.Group
import Mathlib.Tactic.Linarith
import Mathlib.Tactic.Order
import Mathlib.Tactic.Positivity
import Mathlib.Tactic.Ring

/-! Goals for Mathlib's tactics, in its idioms. They are model-written. -/

open Finset Function

section Numbers
variable {a b c x y : ℝ}

lemma cube_of_sum : (a + b) ^ 3 = a ^ 3 + 3 * a ^ 2 * b + 3 * a * b ^ 2 + b ^ 3 := by sorry
lemma between (h : a < b) : a < (2 * a + b) / 3 ∧ (2 * a + b) / 3 < b := by sorry
lemma above_zero (h : 0 < x) : 0 < x ^ 3 + 2 * x / (y ^ 2 + 1) := by sorry
lemma fractions (hx : x ≠ 0) (hy : y ≠ 0) : 1 / x + 1 / y = (x + y) / (x * y) := by sorry
lemma scaled (h : a ≤ b) (hc : 0 ≤ c) : c * a + 2 ≤ c * b + 2 := by sorry
lemma mean_of_squares : 2 * a * b ≤ a ^ 2 + b ^ 2 := by sorry
lemma square_grows (h : 1 < x) : x < x ^ 2 := by sorry
lemma numerals : (7 : ℝ) / 3 + 2 ^ 4 < 19 := by sorry
lemma casts (m n : ℕ) (h : (m : ℝ) + 1 ≤ n) : m < n := by sorry
lemma near (h : |x - 1| < 2) : x < 3 := by sorry
lemma root : ∃ x : ℝ, 3 * x + 1 = 7 := by sorry

end Numbers

section Algebra
variable {G M : Type*} [Group G] [CommMonoid M]

lemma conjugates (a b c : G) : a * (b⁻¹ * c) * c⁻¹ * b * (a * b)⁻¹ = a * b⁻¹ * a⁻¹ := by sorry
lemma commuting {A : Type*} [AddCommGroup A] (a b c : A) : a + (b - c) - (a - 2 • c) = b + c := by
  sorry

@[to_additive rotate_sum]
lemma rotate_product (a b c : M) : a * b * c = c * a * b := by sorry

@[to_additive undo_sum]
theorem undo_product (a b : G) : a * b * b⁻¹ * a⁻¹ = 1 := sorry

lemma bundled {H : Type*} [Group H] (f : G →* H) (a b : G) (h : f a = f b) : f (a * b⁻¹) = 1 := by
  sorry

irreducible_def twice (n : ℕ) : ℕ := n + n

lemma twice_even (n : ℕ) : twice n % 2 = 0 := by sorry

end Algebra

section Order
variable {α β : Type*}

@[to_dual meet_below]
lemma join_above [Lattice α] (a b c : α) : a ≤ c ⊔ (b ⊔ a) := by sorry

lemma chain [LinearOrder α] {a b c : α} (h : ¬b < a) (h' : b < c) : min a c ≠ c := by sorry
lemma sets (s t u : Set α) : s \ (t ∪ u) = s \ t ∩ (s \ u) := by sorry
lemma images (f : α → β) (hf : Injective f) (s : Set α) : f ⁻¹' (f '' s) ⊆ s := by sorry
lemma cards [DecidableEq α] (s t : Finset α) : #(s ∩ t) ≤ #(s ∪ t) := by sorry

end Order

lemma odd_numbers (n : ℕ) : ∑ i ∈ range n, (2 * i + 1) = n ^ 2 := by sorry
lemma halves (n : ℕ) : ∑ i ∈ range n, (2 : ℤ) ^ i = 2 ^ n - 1 := by sorry
lemma bounded_sum (s : Finset ℕ) (f : ℕ → ℕ) (h : ∀ i ∈ s, f i ≤ 2) : ∑ i ∈ s, f i ≤ #s * 2 := by
  sorry
