(* The definitions that the statements on rounding use. *)
From Coq Require Import Bool List Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Export Model.
Import ListNotations.

Section Backends.
Context {number : Type} (arithmetic : Arithmetic number).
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

(** Infinity *)
(* None is an infinite bound. A step with one gives an infinity or a NaN, and either is no news. *)
Definition with_infinity : Arithmetic (option number) := {|
  whole k := Some (whole k); floor := option_map floor;
  less a b := match a, b with Some a, Some b => less a b | _, _ => false end;
  add := both add; subtract := both subtract; multiply := both multiply; divide := both divide;
  larger := both larger; smaller := both smaller |}.

(* The same numbers, with the result of each of the four operations rounded. *)
Definition rounded (round : number -> number) : Arithmetic number := {|
  whole := whole; floor := floor; less := less; larger := larger; smaller := smaller;
  add a b := round (a + b); subtract a b := round (a - b);
  multiply a b := round (a * b); divide a b := round (a / b) |}.
End Backends.
Arguments reading : clear implicits. Arguments update : clear implicits.

(** Run of the backends *)
(* A sum is widened by the allowance, with or without an upper end, or else it gets none: it is 0,
   or it has the problem's own limits, which are whole. Only that last kind reads those limits. *)
Inductive measurement {number} :=
  Widened (r : reading number) | AtLeast (low : number) | Zero | Whole.
Record settings {number} := {
  measurement_of : nat -> @measurement number; epsilon : number; eta : number; divides : bool }.

Section Run.
Context {number : Type} (arithmetic : Arithmetic number) (p : problem number).
Variable o : @settings number.
Local Notation zero := (whole 0).

Definition ends c :=
  let widened := enclosure arithmetic (length (row p c)) (epsilon o) (eta o) in
  match measurement_of o c with
  | Widened r => between (fst (widened r)) (Some (snd (widened r)))
  | AtLeast low => between (fst (widened (Limits low low))) None
  | Zero => exactly zero
  | Whole => limits p c
  end.

(* Check c's steps for variable v, from the bounds b. Adding 0 rounds a weight to a double. *)
Definition worked_out (b : nat -> interval number) c v :=
  steps (with_infinity arithmetic) (fun w => Some (add (weight p c w) zero))
    (fun w => Some (lower (b w))) (fun w => upper (b w)) (divides o)
    (Some (lower (ends c)), upper (ends c))
    (filter (edge p c) (seq 0 v)) v (filter (edge p c) (seq (S v) (variables p - S v))).
Definition found_violated b c :=
  let precedes := @less _ (with_infinity arithmetic) in
  let test need room := precedes (Some zero) need || precedes room (Some zero) in
  match row p c with
  | [] => test (Some (lower (ends c))) (upper (ends c))
  | v :: _ => test (need (worked_out b c v)) (room (worked_out b c v))
  end.

(* A message is rounded inward under [integer], and then clipped to its variable's interval J. *)
Definition clipped I J := let K := meet I J in
  between match upper J with Some u => smaller (lower K) u | None => lower K end
          (option_map (larger (lower J)) (upper K)).
Definition message least most :=
  clipped (inward p (between match least with Some a => a | None => zero end most)).

(* A variable's interval is its [bounds], which take no rounding. [Column v] shows it to the checks,
   with no weight, and they go on using what they were shown, however stale that has become. *)
Definition rounded_start := Build_state (filled (fun _ _ => anything))
  (filled (fun c v => message None (first (worked_out (fun _ => anything) c v)) (prior p v))) [].
Definition rounded_move s m :=
  match m with
  | Column v => let best := bounds p s v in
      Build_state (set (of_variable s) v (fun _ => best)) (of_check s) (dropped s)
  | Row c => let shown v := to_check s v c in
      let sent v := let u := worked_out shown c v in
        meet (to_variable s c v) (message (least u) (most u) (shown v)) in
      if (outliers p =? 0) && found_violated shown c then s
      else Build_state (of_variable s) (set (of_check s) c sent) (dropped s)
  | Review => let found := filter (found_violated (bounds p s)) (seq 0 (checks p)) in
      if (length (dropped s) =? 0) && (length found =? outliers p)
      then Build_state (of_variable s) (of_check s) found else s
  end.
Definition rounded_run moves := fold_left rounded_move moves rounded_start.

(* Bounds cross, or too many checks are violated, by the bounds or by what they were shown. *)
Definition contradicted s :=
  let too_many test := outliers p <? length (filter test (seq 0 (checks p))) in
  existsb (fun v => is_crossed (bounds p s v)) (seq 0 (variables p)) ||
  too_many (found_violated (bounds p s)) ||
  too_many (fun c => found_violated (fun v => to_check s v c) c).
End Run.
Local Open Scope R_scope.

(** Floats *)
Record format := { digits : Z; least_exponent : Z }.
Definition binary64 := Build_format 53 (-1074).
Definition binary32 := Build_format 24 (-149).
Definition binary16 := Build_format 11 (-24).
Definition roundoff f := bpow radix2 (- digits f).
Definition tiniest f := bpow radix2 (least_exponent f).
(* To nearest, ties to even, with gradual underflow. There is no largest number, so this is what a
   processor does as long as nothing overflows. *)
Definition nearest f := round radix2 (FLT_exp (least_exponent f) (digits f)) ZnearestE.
Definition double a := nearest binary64 a = a.
Definition floats := rounded reals (nearest binary64).

(** Recorded sums *)
(* A sum in any order and grouping. Each conversion, product and addition, and the total, may be
   rounded to f, or to binary64, or not at all, as in a fused multiply-add or the true sum. *)
Definition step f exact result := In result [nearest f exact; nearest binary64 exact; exact].
Inductive summed {term} f (A X : term -> R) : list term -> R -> Prop :=
| one_term e a x z : step f (A e) a -> step f (X e) x -> step f (a * x) z -> summed f A X [e] z
| two_parts some rest all a b z : Permutation (some ++ rest) all ->
    summed f A X some a -> summed f A X rest b -> step f (a + b) z -> summed f A X all z.
Definition recorded {term} f A X (all : list term) z :=
  all = [] /\ z = 0 \/ exists sum, summed f A X all sum /\ step f sum z.
Definition agrees z (r : reading R) :=
  match r with
  | Limits low high => low <= z <= high /\ double low /\ double high
  | Tolerance y atol rtol =>
      Rabs (z - y) <= atol + rtol * Rabs y /\ 0 <= atol /\ 0 <= rtol /\ double y /\ double atol
  end.

(* No weight loses digits by underflow, and [unit] and [underflow] are at least the least allowance
   for some row that is as long, and some weight that is as heavy. *)
Definition keeps_digits a f := tiniest f / (2 * roundoff f) <= a \/ nearest f a = a.
Definition allowed f weights unit underflow := exists ρ heaviest,
  (length weights <= ρ)%nat /\ 1 <= heaviest /\
  Forall (fun a => a <= heaviest /\ Forall (keeps_digits a) [f; binary64]) weights /\
  least_unit reals (roundoff f) ρ <= unit /\
  least_underflow reals (roundoff f) (tiniest f) ρ heaviest <= underflow.

(** Fitting with rounding *)
(* Sum c of x, as it may have been recorded in the format f, agrees with its measurement. A sum of 0
   must be exact, or be of doubles with weights over a half, since then no term can underflow. *)
Definition meets_as_recorded f p o x c :=
  let came_to f := recorded f (weight p c) x (row p c) in
  let exact_sum := sum_of (variables p) (weight p) x c in
  match measurement_of o c with
  | Widened r => exists z, came_to f z /\ agrees z r
  | AtLeast low => exists z, came_to f z /\ low <= z /\ double low
  | Zero => exact_sum = 0 \/
      came_to binary64 0 /\ Forall (fun v => double (x v) /\ 1/2 < weight p c v) (row p c)
  | Whole => meets p x c /\ exact_sum <= 2 ^ 53
  end.
Definition fits_as_recorded f p o x := fits_if (meets_as_recorded f p o x) p x.

(* Either each sum but those of 0 has enough of an allowance, or none has any and all is whole. *)
Definition has_allowance f p o c := let weights := map (weight p c) (row p c) in
  match measurement_of o c with
  | Widened _ | AtLeast _ => allowed f weights (epsilon o) (eta o)
  | Zero => Forall double weights
  | Whole => False
  end.
Definition whole_ends I := is_whole (lower I) /\ forall u, upper I = Some u -> is_whole u.
Definition all_whole (p : problem R) (o : @settings R) :=
  (forall v, whole_ends (prior p v)) /\
  (forall c, measurement_of o c = Whole /\ whole_ends (limits p c) /\ 0 <= lower (limits p c) /\
     forall high, upper (limits p c) = Some high -> high <= 2 ^ 53) /\
  (forall c v, is_whole (weight p c v) /\ double (weight p c v)) /\
  ((forall c v, edge p c v = true -> weight p c v = 1) \/ integer p = true /\ divides o = true).
Definition well_set f p o := In f [binary64; binary32; binary16] /\
  (divides o = false -> forall c v, nearest binary64 (weight p c v) <= 2 ^ 1000) /\
  ((forall c, (c < checks p)%nat -> has_allowance f p o c) \/ all_whole p o).

(* The example: A = [[1, 0], [1, 1]], and y = [0.1, 0.1 + 0.2] as float64 makes it. *)
Definition pair_of_sums := measured 2 2 (matrix [[1; 0]; [1; 1]]%Z) (vector []).
Definition tenth_and_fifth v := vector [1; 2]%Z v / 10.
Definition tenths := let fl := nearest binary64 in
  let y c := match c with O => fl (1 / 10) | _ => fl (fl (1 / 10) + fl (2 / 10)) end in {|
  measurement_of c := Widened (Tolerance (y c) 0 0);
  epsilon := 1025 / 2 ^ 62; eta := 1 / 2 ^ 200; divides := false |}.
