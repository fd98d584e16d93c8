(* A check of a rounded run, from bounds that hold x and may be infinite, is one of rounding/'s. *)
From Coq Require Import Bool Lia List Lra Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Floats Intervals Moves Errors Sums Messages Allowance Exact.
Import ListNotations.
Local Open Scope R_scope.

(** Steps with infinite bounds *)

(* Where a step meets no infinity, it gives what it would with any number in that one's place. *)
Definition if_finite (result : option R) a := forall b, result = Some b -> b = a.

Lemma both_finite (f : R -> R -> R) a b a' b' : if_finite a a' -> if_finite b b' ->
  if_finite (both f a b) (f a' b').
Proof. intros one other c. destruct a, b; intros [= <-]. f_equal; auto. Qed.
Lemma some_finite a : if_finite (Some a) a. Proof. now intros b [= <-]. Qed.

Lemma steps_finite (entry_of : nat -> entry) a low high divides y y' before v after :
  (forall v, if_finite (a v) (fl (factor (entry_of v))) /\
    if_finite (low v) (below (entry_of v)) /\ if_finite (high v) (above (entry_of v))) ->
  if_finite (fst y) (fst y') -> if_finite (snd y) (snd y') ->
  let u := steps (with_infinity floats) a low high divides y before v after in
  let u' := check divides y' (map entry_of before) (entry_of v) (map entry_of after) in
  if_finite (first u) (first u') /\ if_finite (least u) (least u') /\
  if_finite (most u) (most u') /\ if_finite (need u) (need u') /\ if_finite (room u) (room u').
Proof.
  assert (along : forall next next' l, (forall r r' v, if_finite r r' ->
      if_finite (next r v) (next' r' (entry_of v))) -> forall r r', if_finite r r' ->
    if_finite (fold_left next l r) (fold_left next' (map entry_of l) r'))
    by (induction l; cbn; auto).
  assert (back : forall next next' l, (forall r r' v, if_finite r r' ->
      if_finite (next v r) (next' (entry_of v) r')) ->
    if_finite (fold_right next (Some 0) l) (fold_right next' 0 (map entry_of l)))
    by (induction l; cbn; auto using some_finite).
  intros agree ? ?. cbn [check steps first least most need room]. rewrite <- map_cons, <- map_app.
  destruct divides; repeat split;
    repeat (assumption || apply some_finite || apply agree ||
      apply (both_finite (@add _ floats)) || apply (both_finite (@subtract _ floats)) ||
      apply (both_finite (@multiply _ floats)) || apply (both_finite (@divide _ floats)) ||
      (apply along || apply back); intros).
Qed.

(** One check *)

Lemma recorded_map {term} f (entry_of : term -> entry) all z :
  recorded f (fun v => factor (entry_of v)) (fun v => truly (entry_of v)) all z ->
  recorded f factor truly (map entry_of all) z.
Proof.
  intros [[-> ->]|(sum & parts & last)]; [now left|right]. exists sum. split; trivial. clear last.
  induction parts as [|some rest all a b z' ? _ one _ other]; [eapply one_term; eassumption|].
  eapply two_parts; [|apply one|apply other|trivial]. rewrite <- map_app. now apply Permutation_map.
Qed.

Lemma row_around (p : problem R) c v : edge p c v = true -> row p c =
  filter (edge p c) (seq 0 v) ++ v :: filter (edge p c) (seq (S v) (variables p - S v)).
Proof.
  intro e. unfold row. replace (variables p) with (v + S (variables p - S v))%nat at 1.
  - rewrite seq_app, filter_app. cbn [seq filter Nat.add]. now rewrite e.
  - apply edge_spec in e. lia.
Qed.

Section Check.
Variables (f : format) (p : problem R) (o : @settings R) (x : nat -> R).
Hypotheses (setting : well_set f p o) (fit : fits_as_recorded f p o x).

Definition stays_whole I := all_whole p o -> whole_ends I.
Definition holds v I := x v ∈ I /\ 0 <= lower I /\ stays_whole I.

Variables (b : nat -> interval R) (c : nat).
Hypotheses (shown : forall v, holds v (b v)) (listed : (c < checks p)%nat).
Hypothesis met : meets_as_recorded f p o x c.

(* A whole number above the truth takes the place of an infinite bound. *)
Definition entry_of v := Build_entry (weight p c v) (x v) (lower (b v))
  match upper (b v) with Some u => u | None => IZR (Zceil (x v)) end.
Let all := map entry_of (row p c).

Lemma entry_bounded v : In v (row p c) -> bounded (entry_of v).
Proof.
  intros ?%in_row%edge_positive. destruct (shown v) as ([? ?] & ? & _). repeat split; trivial.
  cbn. destruct (upper (b v)); auto using Zceil_ub.
Qed.

Lemma all_entries (P : entry -> Prop) :
  (forall v, In v (row p c) -> bounded (entry_of v) -> P (entry_of v)) -> Forall P all.
Proof. intro each. apply Forall_map, Forall_forall. auto using entry_bounded. Qed.

Lemma exact_sum : sum_of (variables p) (weight p) x c = weighed truly all.
Proof.
  unfold weighed, add_up, all. rewrite map_map. apply row_sum; trivial. apply fit.
Qed.

Lemma widened_safe r z : allowed f (map (weight p c) (row p c)) (epsilon o) (eta o) ->
  recorded f (weight p c) x (row p c) z -> agrees z r ->
  safe_row (divides o) all (enclosure floats (length (row p c)) (epsilon o) (eta o) r).
Proof.
  intros. rewrite <- (map_length entry_of). apply allowance_safe with f z; trivial.
  - apply setting.
  - now apply all_entries.
  - now rewrite map_map.
  - now apply recorded_map.
Qed.

Lemma zero_row_safe : measurement_of o c = Zero -> Forall double (map (weight p c) (row p c)) ->
  safe_row (divides o) all (0, 0).
Proof.
  rewrite Forall_map, Forall_forall. intros kind doubles. split; [cbn; lra|].
  intros before e after split _. apply zero_safe; rewrite <- split; [apply all_entries; cbn; auto|].
  red in met. rewrite kind, exact_sum, Forall_forall in met. destruct met as [|[? heavy]].
  - apply exactly_zero; trivial. now apply all_entries.
  - apply recorded_zero; [|now apply recorded_map]. apply all_entries.
    intros v within ?. destruct (heavy v within). unfold visible. cbn. auto.
Qed.

Lemma whole_row_safe : all_whole p o -> exists high, if_finite (upper (limits p c)) high /\
  safe_row (divides o) all (lower (limits p c), high).
Proof.
  intro whole. pose proof whole as (_ & sums & weights & exact).
  destruct (sums c) as (kind & [? whole_high] & ? & small).
  unfold meets_as_recorded, meets in met. rewrite kind, exact_sum in met. destruct met as [[] ?].
  assert (exists high, if_finite (upper (limits p c)) high /\ is_whole high /\
    weighed truly all <= high <= top) as (high & ? & ? & ?).
  { destruct (upper (limits p c)) as [high|]; [exists high; auto 6 using some_finite|].
    exists top. split; [easy|]. auto using whole_top with real. }
  exists high. split; trivial. split; [intros none; rewrite none in *; cbn in *; lra|].
  intros before e after split _. apply whole_safe; rewrite <- ?split; auto.
  - apply all_entries. intros v _ ?. destruct (weights c v), (proj2 (proj2 (shown v)) whole).
    repeat (split; trivial; []). repeat constructor; trivial. cbn.
    destruct (upper (b v)); auto using whole_number.
  - assert (In e all) as (v & <- & ?%in_row)%in_map_iff by (rewrite split; apply in_elt).
    destruct exact as [|[]]; [left; cbn; auto|right]. split; trivial. now apply fit.
Qed.

Lemma ends_safe : exists high, if_finite (upper (ends floats p o c)) high /\
  safe_row (divides o) all (lower (ends floats p o c), high).
Proof.
  unfold ends. destruct setting as (_ & _ & [enough|whole]).
  2: { rewrite (proj1 (proj1 (proj2 whole) c)). now apply whole_row_safe. }
  specialize (enough c listed). pose proof met as sum. red in enough, sum.
  destruct (measurement_of o c) as [r|low| |] eqn:kind; [| | |easy].
  - destruct sum as (z & ? & ?). eexists. split; [apply some_finite|].
    cbn [lower]. rewrite <- surjective_pairing. now apply widened_safe with z.
  - destruct sum as (z & ? & ? & ?), (double_above z) as (high & ? & ?). eexists. split; [easy|].
    now apply (widened_safe (Limits low high) z).
  - exists 0. split; [apply some_finite|now apply zero_row_safe].
Qed.

Definition at_least a (bound : option R) := forall l, bound = Some l -> l <= a.

Lemma worked_out_safe v : edge p c v = true -> let u := worked_out floats p o b c v in
  at_most (x v) (first u) /\ at_least (x v) (least u) /\ at_most (x v) (most u) /\
  at_least 0 (need u) /\ at_most 0 (room u).
Proof.
  intros e u. destruct ends_safe as (high & finite & _ & safely).
  unfold all in safely. rewrite (row_around p c v e), map_app in safely.
  destruct (safely _ _ _ eq_refl) as (? & [] & []); [intro; now apply setting|].
  assert (carry : forall result a y, if_finite result a ->
    (y <= a -> at_most y result) /\ (a <= y -> at_least y result)).
  { intros [r|] a y equal; [rewrite (equal r eq_refl)|easy]. split; trivial.
    now intros ? ? [= <-]. }
  eassert (same : if_finite (first u) _ /\ _).
  { apply (steps_finite entry_of) with (y' := (lower (ends floats p o c), high));
      cbn; auto using some_finite.
    intro. rewrite Rplus_0_r. repeat split; try apply some_finite. now intros ? ->. }
  repeat split; (eapply carry; [apply same|assumption]).
Qed.

Lemma not_found_violated : found_violated floats p o b c = false.
Proof.
  assert (test : forall need room, at_least 0 need -> at_most 0 room ->
    @less _ (with_infinity floats) (Some 0) need || @less _ (with_infinity floats) room (Some 0)
      = false).
  { intros [] [] ? ?; cbn; rewrite ?Rlt_bool_false; auto. }
  unfold found_violated. change (@row R floats) with (@row R reals).
  destruct (row p c) as [|v rest] eqn:entries in |- *.
  - destruct ends_safe as (high & finite & [? ?] & _); [unfold all; now rewrite entries|].
    apply test; [now intros ? [= <-]|]. destruct (upper _); [now rewrite (finite _ eq_refl)|easy].
  - assert (In v (row p c)) as ?%in_row by (rewrite entries; now left).
    now apply test; apply worked_out_safe.
Qed.
End Check.
