(* Every definition and every statement. The other files hold only proofs, which Coq checks, so this
   is the one to read. Equation and step numbers cite Habib, Kim and Chou (arXiv 2505.14936). *)
From Coq Require Import Bool List Permutation Reals.
From Flocq Require Import Core.
Import ListNotations.

(** Form *)
(* A statement holds if its conclusion follows in every case, and its example is such a case. *)
Definition statement := Prop.
Definition claim {case} (example : case) (given conclusion : case -> Prop) : statement :=
  given example /\ forall any, given any -> conclusion any.
Notation "'For' case 'given' H 'conclude' C 'example' e" :=
  (claim e (fun case => H) (fun case => C)) (at level 200, case pattern).

(** Numbers *)
(* The statements are about reals. The same definitions run on fractions and floats, in tests. *)
Class Arithmetic (number : Type) := {
  whole : Z -> number; floor : number -> number; less : number -> number -> bool;
  add : number -> number -> number; subtract : number -> number -> number;
  multiply : number -> number -> number; divide : number -> number -> number;
  larger : number -> number -> number; smaller : number -> number -> number }.
#[export] Instance reals : Arithmetic R := {|
  whole := IZR; floor a := IZR (Zfloor a); less := Rlt_bool; add := Rplus; subtract := Rminus;
  multiply := Rmult; divide := Rdiv; larger := Rmax; smaller := Rmin |}.

Definition table (A : Type) := nat -> A.
Definition filled {A} (entry : nat -> A) : table A := entry.
Definition get {A} (t : table A) (i : nat) : A := t i.
Definition set {A} (t : table A) i (a : A) : table A := fun j => if j =? i then a else t j.
Definition except left_out := filter (fun i => negb (existsb (Nat.eqb i) left_out)).

Section Model.
Context {number : Type} `{Arithmetic number}.
Local Infix "+" := add. Local Infix "-" := subtract. Local Notation zero := (whole 0).
Local Infix "*" := multiply. Local Infix "/" := divide. Local Notation one := (whole 1).

(** Intervals *)
Record interval := between { lower : number; upper : option number (* None is infinity *) }.
Definition anything := between zero None.
Definition exactly a := between a (Some a).
Definition both (f : number -> number -> number) a b :=
  match a, b with Some a, Some b => Some (f a b) | _, _ => None end.
Definition meet I J := between (larger (lower I) (lower J))
  match upper I, upper J with None, u | u, None => u | a, b => both smaller a b end.
Definition hull I J := between (smaller (lower I) (lower J)) (both larger (upper I) (upper J)).
Definition scale a I := between (a * lower I) (option_map (multiply a) (upper I)).
Definition plus I J := between (lower I + lower J) (both add (upper I) (upper J)).
Definition total := fold_right plus (exactly zero).
Definition is_open I := match upper I with Some u => less (lower I) u | None => true end.
Definition is_crossed I := match upper I with Some u => less u (lower I) | None => false end.

(** Problems *)
Record problem := {
  checks : nat; variables : nat; weight : nat -> nat -> number;
  limits : nat -> interval; prior : nat -> interval; integer : bool; outliers : nat }.
Definition sum_of n (A : nat -> nat -> number) (x : nat -> number) c :=
  fold_right add zero (map (fun v => A c v * x v) (seq 0 n)).
(* The paper's problem: y = Ax, and nothing else is known. *)
Definition measured m n A x := {|
  checks := m; variables := n; weight := A; limits c := exactly (sum_of n A x c);
  prior _ := anything; integer := false; outliers := 0 |}.

(** Rules *)
Variable p : problem.
Definition edge c v := (c <? checks p) && (v <? variables p) && less zero (weight p c v).
Definition row c := filter (fun v => edge c v) (seq 0 (variables p)).
Definition column v := filter (fun c => edge c v) (seq 0 (checks p)).
Definition terms (b : nat -> interval) c v := scale (weight p c v) (b v).
Definition inward I :=
  if integer p then between (zero - floor (zero - lower I)) (option_map floor (upper I)) else I.

(* Equations 4, 6, 8 and 10, when the other variables' messages add up to [others]. *)
Definition reply c v others :=
  let need most := larger zero ((lower (limits p c) - most) / weight p c v) in
  let room y := (y - lower others) / weight p c v in
  inward (between (match upper others with Some most => need most | None => zero end)
                  (option_map room (upper (limits p c)))).
Definition first_message c v := reply c v anything.
Definition check_message c sent v := reply c v (total (map sent (except [v] (row c)))).

(* The (t + 1)-th tightest end in each direction. With t = 0 these are the max and the min of
   equations 3, 5, 7 and 9. Otherwise the first message is right, or is one of the t. *)
Fixpoint vote (t : nat) (heard : list interval) :=
  match heard, t with
  | [], _ => anything
  | first :: rest, O => meet first (vote O rest)
  | first :: rest, S fewer => hull (meet first (vote t rest)) (vote fewer rest)
  end.

(** Edge form *)
(* The latest message each way on each edge, by sender and then by receiver. *)
Record state := {
  of_variable : table (nat -> interval); of_check : table (nat -> interval); dropped : list nat }.
Definition to_check s v c := get (of_variable s) v c.
Definition to_variable s c v := get (of_check s) c v.
Definition start := Build_state (filled (fun _ _ => anything)) (filled first_message) [].
Definition bounds s v := meet (prior p v) (vote (outliers p - length (dropped s))%nat
  (map (fun c => to_variable s c v) (except (dropped s) (column v)))).
Definition variable_sends s v := let best := bounds s v in
  Build_state (set (of_variable s) v (fun c => scale (weight p c v) best)) (of_check s) (dropped s).
Definition check_sends s c := let sent := of_variable s in
  Build_state sent (set (of_check s) c (check_message c (fun v => get sent v c))) (dropped s).
(* The paper's estimate: the lower bound last sent, without its weight. *)
Definition estimate s v :=
  match column v with [] => zero | c :: _ => lower (to_check s v c) / weight p c v end.

(** Outliers *)
(* Once the bounds violate exactly t checks, those are dropped and all others are trusted. *)
Definition violated b c := is_crossed (meet (limits p c) (total (map (terms b c) (row c)))).
Definition conflicts s := filter (violated (bounds s)) (seq 0 (checks p)).
Definition review s :=
  if (0 <? outliers p) && (length (dropped s) =? 0) && (length (conflicts s) =? outliers p)
  then Build_state (of_variable s) (of_check s) (conflicts s) else s.

(** Schedules *)
Definition flood s :=
  fold_left check_sends (seq 0 (checks p)) (fold_left variable_sends (seq 0 (variables p)) s).
Definition fipa iterations := Nat.iter iterations (fun s => review (flood s)) start.

Definition ask c '(s, has_sent) v :=                                   (* steps 8 to 11 *)
  if negb (get has_sent v) || is_open (to_check s v c)
  then (variable_sends s v, set has_sent v true) else (s, has_sent).
Definition turn before c :=                                            (* steps 6 to 21 *)
  let (s, has_sent) := fold_left (ask c) (row c) before in (check_sends s c, has_sent).
Definition sweep s order := fst (fold_left turn order (s, filled (fun _ => false))).
Definition sipa orders := fold_left (fun s order => review (sweep s order)) orders start.

(* Any other schedule, the informed one among them, is a list of moves. *)
Inductive move := Column (v : nat) | Row (c : nat) | Review.
Definition make s m :=
  match m with Column v => variable_sends s v | Row c => check_sends s c | Review => review s end.
Inductive schedule := Flooding (l : nat) | Sequential (o : list (list nat)) | Any (m : list move).
Definition run how := match how with
  Flooding l => fipa l | Sequential o => sipa o | Any moves => fold_left make moves start end.

(** Node form *)
(* One interval for each variable. Check c reads [from] and tightens [to]. *)
Definition tighten from to c v :=
  if edge c v then meet (to v) (check_message c (terms from c) v) else to v.
Definition node_fipa iterations :=
  Nat.iter iterations (fun b => fold_left (tighten b) (seq 0 (checks p)) b) (bounds start).
Definition node_sipa orders := fold_left (fun b => tighten b b) (concat orders) (bounds start).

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

(** Examples *)
Definition vector (entries : list Z) v := whole (nth v entries 0%Z).
Definition matrix (rows : list (list Z)) c := vector (nth c rows []).
Definition weighted := matrix [[1;2;0;0;1]; [0;1;3;0;0]; [2;0;0;1;0]; [0;0;1;2;4]]%Z.
Definition easy := vector [0;3;0;0;2]%Z.
Definition hard := vector [0;3;0;1;0]%Z.
(* One whole entry of at most 9, measured three times: as 4 or 5, twice, and then as 8 or 9. *)
Definition disputed t := {|
  checks := 3; variables := 1; weight := matrix [[1]; [1]; [1]]%Z;
  limits c := between (vector [4;4;8]%Z c) (Some (vector [5;5;9]%Z c));
  prior _ := between zero (Some (whole 9)); integer := true; outliers := t |}.
End Model.
Arguments interval : clear implicits. Arguments problem : clear implicits.
Arguments state : clear implicits.
Local Open Scope R_scope.
Definition natural := [0; 1; 2; 3]%nat.

(** Fitting *)
Definition at_most a (u : option R) := match u with Some u => a <= u | None => True end.
Definition within a I := lower I <= a /\ at_most a (upper I).
Definition inside I J := lower J <= lower I /\
  match upper I with Some u => at_most u (upper J) | None => upper J = None end.
Infix "∈" := within (at level 70). Infix "⊆" := inside (at level 70).
Definition is_whole a := exists k, a = IZR k.
Definition meets p x c := sum_of (variables p) (weight p) x c ∈ limits p c.
(* A and x are non-negative, x obeys the priors, and all sums but the outliers are met. *)
Definition fits (p : problem R) x :=
  (forall c v, 0 <= weight p c v) /\
  (forall v, 0 <= x v /\ x v ∈ prior p v /\ (integer p = true -> is_whole (x v))) /\
  exists wrong, (length wrong <= outliers p)%nat /\
    forall c, (c < checks p)%nat -> ~ In c wrong -> meets p x c.

(** Soundness *)
(* In the paper's problem, every non-negative signal fits its own sums. *)
Definition signal_fits : statement :=
  For (A, x) given (forall c v, 0 <= A c v) /\ (forall v, 0 <= x v)
  conclude forall m n, fits (measured m n A x) x
  example (weighted, easy).

(* The truth stays inside, under any limits, priors, [integer] and [outliers]. *)
Definition truth_inside : statement :=
  For (p, x) given fits p x
  conclude forall how v, let s := run p how in x v ∈ bounds p s v /\ forall c, edge p c v = true ->
    weight p c v * x v ∈ to_check s v c /\ (meets p x c -> x v ∈ to_variable s c v)
  example (disputed 1, vector [4%Z]).

(* If anything fits, 0 <= lower <= upper. *)
Definition lower_below_upper : statement :=
  For (p, x) given fits p x
  conclude forall how v, let I := bounds p (run p how) v in
    0 <= lower I /\ at_most (lower I) (upper I)
  example (measured 4 5 weighted hard, hard).

(* A closed interval means that every signal that fits has that entry. *)
Definition closed_is_unique : statement :=
  For (p, how, v, a, x) given bounds p (run p how) v = exactly a /\ fits p x
  conclude x v = a
  example (measured 4 5 weighted easy, Flooding 2, 1%nat, 3, easy).

(* A crossed interval means that nothing fits. *)
Definition crossed_fits_nothing : statement :=
  For (p, how, v) given is_crossed (bounds p (run p how) v) = true
  conclude forall x, ~ fits p x
  example (disputed 0, Flooding 1, 0%nat).

(* A check that sound bounds violate is wrong, so more than t of them mean that nothing fits. *)
Definition conflicts_are_wrong : statement :=
  For (p, x, b, c) given fits p x /\ (forall v, x v ∈ b v) /\ In c (seq 0 (checks p)) /\
    violated p b c = true
  conclude ~ meets p x c /\ (length (filter (violated p b) (seq 0 (checks p))) <= outliers p)%nat
  example (disputed 1, vector [4%Z], bounds (disputed 1) (fipa (disputed 1) 1), 2%nat).

(* Once checks are dropped, they are exactly the wrong ones. *)
Definition dropping_is_right : statement :=
  For (p, x, how) given fits p x /\ dropped (run p how) <> []
  conclude forall c, (c < checks p)%nat -> In c (dropped (run p how)) <-> ~ meets p x c
  example (disputed 1, vector [4%Z], Flooding 1).

(** Any decoder *)
(* What a decoder may believe of variable v, by itself (None) or on one check's word, if its checks
   are safe for x. It may use stale bounds, and widen an intersection, as clipping does. *)
Inductive believed (p : problem R) x : option nat -> nat -> interval R -> Prop :=
| by_prior word v : believed p x word v (prior p v)
| by_check c v b J : (forall w, believed p x None w (b w)) ->
    (meets p x c -> (forall w, x w ∈ b w) -> x v ∈ J) -> believed p x (Some c) v J
| by_vote word v said : (forall c, In c (column p v) -> believed p x (Some c) v (said c)) ->
    believed p x word v (vote (outliers p) (map said (column p v)))
| by_drop word v c J wrong : NoDup wrong -> length wrong = outliers p ->
    Forall (fun d => d < checks p /\ ~ meets p x d)%nat wrong -> In c (except wrong (column p v)) ->
    believed p x (Some c) v J -> believed p x word v J
| by_both word v I J K : believed p x word v I -> believed p x word v J -> meet I J ⊆ K ->
    believed p x word v K.

(* If each check is safe, so is the whole run. This carries the statements on rounding over. *)
Definition safe_checks_suffice : statement :=
  For (p, x, v, J) given fits p x /\ believed p x None v J
  conclude x v ∈ J
  example (disputed 1, vector [4%Z], 0%nat, between 4 (Some 5)).

(** Order of messages *)
Definition inside_at (p : problem R) s t c := forall v, edge p c v = true ->
  to_check s v c ⊆ to_check t v c /\ to_variable s c v ⊆ to_variable t c v.
Definition tighter p s t := (forall c, inside_at p s t c) /\ forall v, bounds p s v ⊆ bounds p t v.
Definition full (p : problem R) order := forall c, (c < checks p)%nat -> In c order.

(* Messages only tighten: with each move, and so with each iteration. Nothing need fit. *)
Definition messages_tighten : statement :=
  For p given True
  conclude (forall how next, tighter p (make p (run p how) next) (run p how)) /\
    (forall l, tighter p (fipa p (S l)) (fipa p l)) /\
    (forall orders next, tighter p (sipa p (orders ++ [next])) (sipa p orders))
  example (measured 4 5 weighted hard).

(* After equal iterations in any full orders, SIPA lies inside FIPA. *)
Definition sipa_inside_fipa : statement :=
  For (p, x, orders) given fits p x /\ Forall (full p) orders
  conclude tighter p (sipa p orders) (fipa p (length orders))
  example (measured 4 5 weighted hard, hard, [natural; rev natural]).

(* The node form gives the edge form's bounds, in any orders, full or not. *)
Definition node_form_agrees : statement :=
  For (p, x) given fits p x /\ outliers p = 0%nat
  conclude (forall l v, node_fipa p l v = bounds p (fipa p l) v) /\
    (forall orders v, node_sipa p orders v = bounds p (sipa p orders) v)
  example (measured 4 5 weighted hard, hard).

(** Theorems of the paper *)
(* Theorem 1: if SIPA sends a lower bound of 0 in c's turn or later, FIPA does in that iteration. *)
Definition theorem_1 : statement :=
  For (p, x, orders, so_far, c, v) given fits p x /\ Forall (full p) orders /\ In c so_far /\
    edge p c v = true /\ lower (to_check (sipa p (orders ++ [so_far])) v c) = 0
  conclude lower (to_check (fipa p (S (length orders))) v c) = 0
  example (measured 4 5 weighted hard, hard, [natural], natural, 2%nat, 3%nat).

(* Corollary 1: an entry that SIPA has not recovered, FIPA has not recovered either. *)
Definition corollary_1 : statement :=
  For (p, x, orders, v) given
    fits p x /\ Forall (full p) orders /\ estimate p (sipa p orders) v <> x v
  conclude estimate p (fipa p (length orders)) v <> x v
  example (measured 4 5 weighted hard, hard, [natural; natural], 3%nat).

(** Frame errors *)
(* A trial is a signal with its own orders. A frame error rate is the share of trials that fail, so
   any list of trials stands for any weight K and any way to draw the orders. *)
Record trial := { posed : problem R; truth : nat -> R; turns : list (list nat) }.
Definition fair l t :=
  fits (posed t) (truth t) /\ Forall (full (posed t)) (turns t) /\ length (turns t) = l.
Definition fails how t := let guess := estimate (posed t) (run (posed t) (how t)) in
  existsb (fun v => negb (Req_bool (guess v) (truth t v))) (seq 0 (variables (posed t))).
Definition sipa_errors trials := length (filter (fails (fun t => Sequential (turns t))) trials).
Definition fipa_errors l trials := length (filter (fails (fun _ => Flooding l)) trials).
Definition trial_of x := Build_trial (measured 4 5 weighted x) x [natural; rev natural].

(* Lemma 3, for any matrix: from two iterations on, SIPA fails no more than FIPA does after two. *)
Definition lemma_3 : statement :=
  For (l, trials) given (1 < l)%nat /\ Forall (fair l) trials
  conclude (sipa_errors trials <= fipa_errors 2 trials)%nat
  example (2%nat, [trial_of easy; trial_of hard]).

(* Theorem 2, for any matrix: after equal iterations, SIPA fails no more than FIPA. *)
Definition theorem_2 : statement :=
  For (l, trials) given Forall (fair l) trials
  conclude (sipa_errors trials <= fipa_errors l trials)%nat
  example (2%nat, [trial_of easy; trial_of hard]).

(* Proposition 2 is false: in iteration 2 its events hold on edge (0, 1), yet FIPA recovers x 1. *)
Definition proposition_2_is_false : statement :=
  let A := matrix [[0;1;0;0;0]; [0;1;0;1;0]; [0;1;0;1;0]; [1;1;1;0;1]]%Z in
  let p := measured 4 5 A (vector [1;1;1;1;1]%Z) in
  let gain c := lower (to_variable (sipa p [natural]) c 1) - lower (to_variable (fipa p 1) c 1) in
  let s := sipa p [natural; [0%nat]] in                                (* check 0 has just sent *)
  (exists c, In c (column p 1) /\ gain c > 0 /\                        (* E3 *)
     forall d, In d (column p 1) -> d <> c -> gain d = 0) /\           (* E4 *)
  (forall v, In v (row p 0) -> exists u, upper (to_variable s 0 v) = Some u /\
     at_most u (upper (to_variable (fipa p 2) 0 v))) /\                (* E5 *)
  lower (to_check s 1 0) = 1 /\ upper (to_variable s 0 1) = Some 1 /\
  estimate p (fipa p 2) 1 = 1 /\ upper (bounds p (fipa p 2) 1) = Some 1.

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

(** Rounding *)
(* The allowance covers all rounding, underflow included, in a row of any degree. *)
Definition allowance_is_enough : statement :=
  For (f, divides, before, e, after, r, unit, underflow) given
    let all := before ++ e :: after in
    let y := enclosure (length all) (input unit) (input underflow) r in
    In f [binary64; binary32; binary16] /\ Forall bounded all /\ allowed f all unit underflow /\
    (exists z, recorded f all z /\ agrees z r) /\
    (divides = false -> nearest binary64 (factor e) <= 2 ^ 1000) /\
    no_overflow (check divides y before e after)
  conclude let y := enclosure (length (before ++ e :: after)) (input unit) (input underflow) r in
    safe (truly e) (check divides y before e after)
  example (binary32, false, [Build_entry 3 (1/3) 0 1], Build_entry 5 (1/5) 0 2, @nil entry,
           Tolerance (input 2) (input 0) (input 0), / 2 ^ 23, / 2 ^ 140).

(* A sum of 0 needs no allowance if it is exact, or was made in float64 with weights over a half. *)
Definition zero_is_exact : statement :=
  For (divides, before, e, after) given let all := before ++ e :: after in
    Forall (fun e => bounded e /\ double (factor e)) all /\
    (true_sum all = 0 \/
     recorded binary64 all 0 /\ Forall (fun e => double (truly e) /\ 1/2 < factor e) all) /\
    no_overflow (check divides (input 0, input 0) before e after)
  conclude safe (truly e) (check divides (input 0, input 0) before e after)
  example (false, [Build_entry 3 0 0 1], Build_entry 5 0 0 2, @nil entry).

(* Nor do whole numbers up to 2^53, with a weight of 1, or with a whole entry and true division. *)
Definition whole_numbers_are_exact : statement :=
  For (divides, before, e, after, low, high) given let all := before ++ e :: after in
    Forall (fun e => bounded e /\ double (factor e)) all /\
    Forall is_whole (low :: high :: map factor all ++ map below all ++ map above all) /\
    0 <= low <= true_sum all /\ true_sum all <= high <= 2 ^ 53 /\
    (factor e = 1 \/ is_whole (truly e) /\ divides = true) /\
    no_overflow (check divides (input low, input high) before e after)
  conclude safe (truly e) (check divides (input low, input high) before e after)
  example (true, [Build_entry 3 1 0 2], Build_entry 5 1 0 2, @nil entry, 8, 9).
