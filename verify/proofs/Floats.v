(* The definitions that the statements on rounding use. *)
From Coq Require Import Bool List Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Export Model.
Import ListNotations.

Section Backends.
Context {number : Type} `{Arithmetic number}.
Local Infix "+" := add. Local Infix "-" := subtract. Local Notation zero := (whole 0).
Local Infix "*" := multiply. Local Infix "/" := divide. Local Notation one := (whole 1).

(** Steps of the backends *)
(* backends/enclosure.py: the two ends of a sum's interval, with the allowance. *)
Definition count n := whole (Z.of_nat n).
Definition magnitude a := larger a (zero - a).
Inductive reading := Limits (low high : number) | Tolerance (y atol rtol : number).
Definition enclosure degree unit underflow r :=
  let allowance reach := count (degree + 5) * unit * reach + underflow in
  let widened low high near far := (larger zero (low - allowance near), high + allowance far) in
  match r with
  | Limits low high => widened low high (larger low zero) (magnitude high)
  | Tolerance y atol rtol => let noise := atol + rtol * magnitude y in
      let far := larger (y + noise) (zero - (y - noise)) in widened (y - noise) (y + noise) far far
  end.

(* backends/rule.py: what a check works out for entry e of the row [before ++ e :: after]. *)
Record update := { first : number; least : number; most : number; need : number; room : number }.
Definition steps {entry} (a low high : entry -> number) (divides : bool) y before e after :=
  let remainder bound := fold_left (fun rest e => rest - a e * bound e) in
  let later bound := fold_right (fun e sum => sum + a e * bound e) zero after in
  let over rest := if divides then rest / a e else rest * (one / a e) in {|
  first := over (snd y);
  least := over (remainder high before (fst y) - later high);
  most := over (remainder low before (snd y) - later low);
  need := remainder high (before ++ e :: after) (fst y);
  room := remainder low (before ++ e :: after) (snd y) |}.

(** Least allowance *)
(* For sums with unit roundoff u, in rows of up to ρ entries. [growth] is a (ρ + 5)-th power. *)
Definition growth u ρ :=
  Pos.iter_op multiply (Pos.of_nat (ρ + 5)) (one / ((one - u) * (one - one / whole (2 ^ 53)))).
Definition least_unit u ρ := (growth u ρ - one) / count (ρ + 5) * (whole 2049 / whole 2048).
Definition least_underflow u tiniest ρ heaviest :=
  whole 2 * count (ρ + 4) * growth u ρ * heaviest * tiniest.
End Backends.
Local Open Scope R_scope.

(** Floats *)
Record format := { digits : Z; least_exponent : Z }.
Definition binary64 := Build_format 53 (-1074).
Definition binary32 := Build_format 24 (-149).
Definition binary16 := Build_format 11 (-24).
Definition roundoff f := bpow radix2 (- digits f).
Definition tiniest f := bpow radix2 (least_exponent f).
(* To nearest, ties to even, with gradual underflow. *)
Definition nearest f := round radix2 (FLT_exp (least_exponent f) (digits f)) ZnearestE.
Definition double a := nearest binary64 a = a.

(* A number that a backend works out. It is [finite] if no step on the way to it overflowed. *)
Record float := { value :> R; finite : Prop }.
Definition input a := Build_float a (Rabs a < bpow radix2 1024).
Definition rounded (exact : R -> R -> R) (a b : float) := let r := nearest binary64 (exact a b) in
  Build_float r (finite a /\ finite b /\ finite (input r)).
#[export] Instance floats : Arithmetic float := {|
  whole k := input (IZR k); floor a := input (IZR (Zfloor a)); less := Rlt_bool;
  add := rounded Rplus; subtract := rounded Rminus; multiply := rounded Rmult;
  divide := rounded Rdiv; larger := rounded Rmax; smaller := rounded Rmin |}.

(** Rows *)
(* A weight and an entry are any reals. The decoder has the weight's nearest double, and bounds. *)
Record entry := { factor : R; truly : R; below : R; above : R }.
Definition bounded e := 0 < factor e /\ 0 <= below e <= truly e /\ truly e <= above e.
Definition true_sum all := fold_right Rplus 0 (map (fun e => factor e * truly e) all).
Definition check := steps (fun e => input (nearest binary64 (factor e)))
                          (fun e => input (below e)) (fun e => input (above e)).
Definition no_overflow u := Forall finite [first u; least u; most u; need u; room u].
(* All three messages hold x, and neither test for a contradiction fires. *)
Definition safe x (u : @update float) :=
  x <= first u /\ least u <= x <= most u /\ need u <= 0 <= room u.

(* A sum in any order and grouping. Each conversion, product and addition, and the total, may be
   rounded to f, or to binary64, or not at all, as in a fused multiply-add or the true sum. *)
Definition step f exact result := In result [nearest f exact; nearest binary64 exact; exact].
Inductive summed f : list entry -> R -> Prop :=
| one_term e a x z : step f (factor e) a -> step f (truly e) x -> step f (a * x) z -> summed f [e] z
| two_parts some rest all a b z : Permutation (some ++ rest) all ->
    summed f some a -> summed f rest b -> step f (a + b) z -> summed f all z.
Definition recorded f all z := exists sum, summed f all sum /\ step f sum z.
Definition agrees z (r : @reading float) :=
  match r with
  | Limits low high => low <= z <= high /\ double low /\ double high
  | Tolerance y atol rtol =>
      Rabs (z - y) <= atol + rtol * Rabs y /\ 0 <= atol /\ 0 <= rtol /\ double y /\ double atol
  end.

(* No weight loses digits by underflow, and [unit] and [underflow] are at least the least allowance
   for some row that is as long, and some weight that is as heavy. *)
Definition keeps_digits a f := tiniest f / (2 * roundoff f) <= a \/ nearest f a = a.
Definition allowed f all unit underflow := exists ρ heaviest,
  (length all <= ρ)%nat /\ 1 <= heaviest /\
  Forall (fun e => factor e <= heaviest /\ Forall (keeps_digits (factor e)) [f; binary64]) all /\
  least_unit (roundoff f) ρ <= unit /\
  least_underflow (roundoff f) (tiniest f) ρ heaviest <= underflow.
