(* The definitions that the statements use, in exact arithmetic. Equation and step numbers cite
   Habib, Kim and Chou (arXiv 2505.14936). *)
From Coq Require Import Bool List Reals.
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

(** Cost *)
(* The moves that one iteration makes. A variable sends in a turn if step 8 lets it. *)
Definition flood_moves := map Column (seq 0 (variables p)) ++ map Row (seq 0 (checks p)).
Fixpoint moves_along {A} (next : A -> nat -> A) (made : A -> nat -> list move) a places :=
  match places with [] => [] | i :: rest => made a i ++ moves_along next made (next a i) rest end.
Definition ask_moves c '(s, has_sent) v :=
  if negb (get has_sent v) || is_open (to_check s v c) then [Column v] else [].
Definition turn_moves before c := moves_along (ask c) (ask_moves c) before (row c) ++ [Row c].
Definition sweep_moves s := moves_along turn turn_moves (s, filled (fun _ => false)).

(* A sender sends on each of its edges. By the paper's prices, a message costs ρ from a check, and
   γ(γ - 1) from a variable, plus [guard] for deciding to send it: 0 in FIPA, and else 1. *)
Definition sending_checks := flat_map (fun m => match m with Row c => [c] | _ => [] end).
Definition sending_variables := flat_map (fun m => match m with Column v => [v] | _ => [] end).
Definition sum_over places (term : nat -> nat) := list_sum (map term places).
Definition rho c := length (row c).
Definition gamma v := length (column v).
Definition check_messages moves := sum_over (sending_checks moves) rho.
Definition variable_messages moves := sum_over (sending_variables moves) gamma.
Definition operations guard moves := (sum_over (sending_checks moves) (fun c => rho c * rho c) +
  sum_over (sending_variables moves) (fun v => gamma v * (gamma v * (gamma v - 1) + guard)))%nat.

(** Node form *)
(* One interval for each variable. Check c reads [from] and tightens [to]. *)
Definition tighten from to c v :=
  if edge c v then meet (to v) (check_message c (terms from c) v) else to v.
Definition node_fipa iterations :=
  Nat.iter iterations (fun b => fold_left (tighten b) (seq 0 (checks p)) b) (bounds start).
Definition node_sipa orders := fold_left (fun b => tighten b b) (concat orders) (bounds start).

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
Definition fits_if (is_met : nat -> Prop) (p : problem R) x :=
  (forall c v, 0 <= weight p c v) /\
  (forall v, 0 <= x v /\ x v ∈ prior p v /\ (integer p = true -> is_whole (x v))) /\
  exists wrong, (length wrong <= outliers p)%nat /\
    forall c, (c < checks p)%nat -> ~ In c wrong -> is_met c.
Definition fits p x := fits_if (meets p x) p x.
