(* Whatever rounded move is made, the truth stays inside, and only wrong checks are violated. *)
From Coq Require Import Bool Lia List Lra Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Statements Intervals Moves Schedules Fractions.
From IntervalPassing Require Import Errors Exact Checks.
Import ListNotations.
Local Open Scope R_scope.

(** Whole bounds stay whole *)

Definition whole_if_finite (result : option R) := forall a, result = Some a -> is_whole a.
Lemma some_whole a : is_whole a -> whole_if_finite (Some a). Proof. now intros ? ? [= <-]. Qed.

Ltac by_cases := repeat match goal with
  | |- whole_ends _ -> _ => intros [? ?]
  | I : interval R |- _ => destruct I as [? [?|]]
  end; (split; [|intros ? [= <-]]); cbn in *; extremes; auto using whole_number.

Lemma anything_whole : whole_ends anything. Proof. by_cases. Qed.
Lemma meet_whole I J : whole_ends I -> whole_ends J -> whole_ends (meet I J). Proof. by_cases. Qed.
Lemma hull_whole I J : whole_ends I -> whole_ends J -> whole_ends (hull I J). Proof. by_cases. Qed.
Lemma clipped_whole I J : whole_ends I -> whole_ends J -> whole_ends (clipped floats I J).
Proof. by_cases. Qed.
Lemma vote_whole heard : Forall whole_ends heard -> forall t, whole_ends (vote t heard).
Proof. induction 1; intros [|t]; cbn [vote]; auto using anything_whole, meet_whole, hull_whole. Qed.

Lemma both_whole g a b : (forall r s, is_whole r -> is_whole s -> is_whole (g r s)) ->
  whole_if_finite a -> whole_if_finite b -> whole_if_finite (both (fun r s => fl (g r s)) a b).
Proof. intros ? ? ? ?. destruct a, b; intros [= <-]. auto using fl_keeps_whole. Qed.

Lemma steps_whole (a low high : nat -> option R) divides y before v after : a v = Some 1 ->
  (forall v, Forall whole_if_finite [a v; low v; high v; fst y; snd y]) ->
  let u := steps (with_infinity floats) a low high divides y before v after in
  Forall whole_if_finite [first u; least u; most u].
Proof.
  intros one whole. pose proof (whole_number 1) as ?%some_whole.
  assert (over : forall rest, whole_if_finite rest ->
    whole_if_finite (both (fun r s => fl (r / s)) rest (Some 1))).
  { intros [r|] ? ? [= <-]. unfold Rdiv. rewrite Rinv_1, Rmult_1_r. auto using fl_keeps_whole. }
  assert (back : forall next, (forall v r, whole_if_finite r -> whole_if_finite (next v r)) ->
    whole_if_finite (fold_right next (Some 0) after)).
  { induction after; cbn; auto using some_whole, whole_number. }
  repeat setoid_rewrite Forall_cons_iff in whole.
  repeat constructor; cbn [steps first least most]; rewrite one; destruct divides;
    repeat (assumption || (now apply whole) || apply over || apply (both_whole _ _ _ whole_plus) ||
      apply (both_whole _ _ _ whole_minus) || apply (both_whole _ _ _ whole_times) ||
      (apply back || apply fold_keeps); intros).
Qed.

(** Messages *)

Lemma within_clipped a I J : a ∈ I -> a ∈ J -> a ∈ clipped floats I J.
Proof.
  intros one other. generalize (within_meet a I J one other) other. unfold clipped.
  change (@meet R floats) with (@meet R reals). generalize (meet I J). clear. intro K.
  Intervals.by_ends.
Qed.

Lemma least_is_double p o b c v l : least (worked_out floats p o b c v) = Some l -> double l.
Proof.
  cbn. destruct (divides o), (both _ (fold_left _ _ _) _); intros [= <-]; apply fl_double.
Qed.

Section Runs.
Variables (f : format) (p : problem R) (o : @settings R) (x : nat -> R) (wrong : list nat).
Hypotheses (setting : well_set f p o) (fit : fits_as_recorded f p o x).
Hypothesis few : (length wrong <= outliers p)%nat.
Hypothesis right : forall c, (c < checks p)%nat -> ~ In c wrong -> meets_as_recorded f p o x c.
Notation holds := (holds p o x).

Lemma message_holds v least most J : (forall l, least = Some l -> double l) ->
  at_least (x v) least -> at_most (x v) most -> x v ∈ J -> x v ∈ message floats p least most J.
Proof.
  intros ? ? ?. apply within_clipped. set (l := match least with Some l => l | None => _ end).
  assert (double l /\ l <= x v) as [same%double_opp ?].
  { destruct least; [auto|]. split; [apply fl_zero|apply fit]. }
  replace (inward _ _) with (inward p (between l most)); [now apply within_inward; [apply fit|]|].
  unfold inward. cbn. rewrite !Rminus_0_l, same. now rewrite (double_opp _ (floor_double _ same)).
Qed.

Lemma message_whole b c v J : edge p c v = true -> all_whole p o -> (forall v, whole_ends (b v)) ->
  whole_ends J -> let u := worked_out floats p o b c v in
  whole_ends (message floats p None (first u) J) /\
  whole_ends (message floats p (least u) (most u) J).
Proof.
  intros e (_ & sums & weights & exact) whole ? u.
  assert (parts : integer p = false -> Forall whole_if_finite [first u; least u; most u]).
  { destruct exact as [one|[-> _]]; [intros _|easy]. destruct (sums c) as (kind & [] & _).
    apply steps_whole; cbn; [now rewrite one, Rplus_0_r, (double_integer 1)|].
    intro other. destruct (whole other), (weights c other). unfold ends. rewrite kind, Rplus_0_r.
    repeat constructor; auto using some_whole, fl_keeps_whole. }
  rewrite !Forall_cons_iff in parts. destruct u as [[] [] []], (integer p) eqn:kind;
    split; apply clipped_whole; trivial; unfold inward; rewrite kind;
    (split; [|intros ? [= <-]]); cbn in *; auto using fl_keeps_whole, whole_minus, whole_number;
    destruct parts as (? & ? & ? & _); auto.
Qed.

(** States *)

Definition sound (s : state R) :=
  (dropped s = [] \/ incl wrong (dropped s)) /\ (forall v c, holds v (to_check s v c)) /\
  forall c v, edge p c v = true ->
    stays_whole p o (to_variable s c v) /\ (~ In c wrong -> x v ∈ to_variable s c v).

Lemma bounds_hold s v : sound s -> holds v (bounds p s v).
Proof.
  intros (well & _ & heard). split; [|split; [apply bounds_anything|]].
  - apply within_meet; [apply fit|].
    apply within_vote with (match dropped s with [] => wrong | _ => [] end).
    + apply fit.
    + apply NoDup_filter, column_distinct.
    + destruct (dropped s); cbn; lia.
    + intros c [e%in_column ?]%in_except ?. apply heard; trivial.
      destruct (dropped s), well; easy || auto.
  - intro whole. apply meet_whole; [apply whole|]. apply vote_whole, Forall_map, Forall_forall.
    intros c [e%in_column _]%in_except. now apply heard.
Qed.

Lemma replies_hold b c v : (forall v, holds v (b v)) -> edge p c v = true -> ~ In c wrong ->
  let u := worked_out floats p o b c v in
  at_most (x v) (first u) /\ x v ∈ message floats p (least u) (most u) (b v).
Proof.
  intros shown e ?. pose proof e as [? _]%edge_spec.
  destruct (worked_out_safe f p o x setting fit b c shown) with v as (? & ? & ? & _); auto.
  split; trivial. apply message_holds; trivial; [apply least_is_double|apply shown].
Qed.

Lemma violated_are_wrong b : (forall c v, holds v (b c v)) ->
  let found := filter (fun c => found_violated floats p o (b c) c) (seq 0 (checks p)) in
  (length found <= outliers p)%nat /\ (length found = outliers p -> incl wrong found).
Proof.
  intros shown found. assert (NoDup found) by apply NoDup_filter, seq_NoDup.
  assert (among_them : incl found wrong).
  { intros c [[_ ?]%in_seq violated]%filter_In. destruct (among_spec wrong c); trivial.
    rewrite (not_found_violated f p o x) in violated; easy || auto. }
  split; [apply NoDup_incl_length in among_them|intro; apply NoDup_length_incl]; trivial; lia.
Qed.

Lemma start_sound : sound (rounded_start floats p o).
Proof.
  assert (nothing_known : forall v, holds v anything).
  { split; [apply within_anything, fit|split; [apply Rle_refl|intro; apply anything_whole]]. }
  split; [now left|split; [intros; apply nothing_known|]]. intros c v e.
  unfold to_variable, rounded_start, of_check, get, filled. split.
  - intro whole.
    exact (proj1 (message_whole _ c v _ e whole (fun _ => anything_whole) (proj1 whole v))).
  - intro. apply message_holds; [easy|easy| |apply fit].
    now apply (replies_hold (fun _ => anything)).
Qed.

Lemma move_sound s m : sound s -> sound (rounded_move floats p o s m).
Proof.
  intro was. pose proof was as (well & shown & heard). destruct m as [u|d|]; cbn [rounded_move].
  - split; [|split]; trivial. intros v c. unfold to_check, get, set. cbn [of_variable].
    destruct (Nat.eqb_spec v u) as [->|]; [now apply (bounds_hold s)|apply shown].
  - destruct (_ && _); trivial. split; [|split]; trivial. intros c v e.
    unfold to_variable, get, set. cbn [of_check].
    destruct (heard c v e), (Nat.eqb_spec c d) as [->|]; [split|now split].
    + intro whole. apply meet_whole; auto.
      apply (message_whole (fun v => to_check s v d)); trivial; intros; now apply shown.
    + intro. apply within_meet; auto. now apply (replies_hold (fun v => to_check s v d)).
  - destruct (_ && _) eqn:test; trivial. apply andb_true_iff in test as [_ every%Nat.eqb_eq].
    split; [right|now split]. apply (violated_are_wrong (fun _ => bounds p s)); trivial.
    intros. now apply bounds_hold.
Qed.

Theorem run_encloses moves : let s := rounded_run floats p o moves in
  (forall v, x v ∈ bounds p s v) /\ contradicted floats p o s = false.
Proof.
  intro s. assert (is_sound : sound s) by exact (fold_keeps _ _ _ move_sound _ start_sound).
  pose proof (fun v => bounds_hold s v is_sound) as inside. split; [apply inside|].
  repeat apply orb_false_intro.
  - apply not_true_is_false. intros (v & _ & crossed)%existsb_exists.
    pose proof (within_uncrossed _ _ (proj1 (inside v))) as uncrossed.
    now apply (eq_true_false_abs _ crossed).
  - now apply Nat.ltb_ge, (violated_are_wrong (fun _ => bounds p s)).
  - apply Nat.ltb_ge, (violated_are_wrong (fun c v => to_check s v c)). intros. apply is_sound.
Qed.
End Runs.

(** The statement, with its example *)

Notation same := (same_measured 2 2 [[1; 0]; [1; 1]]%Z []).

Lemma tenths_well_set : well_set binary64 pair_of_sums tenths.
Proof.
  assert (ones : forall c v, weight pair_of_sums c v = 0 \/ weight pair_of_sums c v = 1)
    by (intros [|[|[|c]]] [|[|[|v]]]; cbn; auto).
  split; [now left|split; [|left]].
  - intros _ c v. pose proof (pow_R1_Rle 2 1000).
    destruct (ones c v) as [-> | ->]; rewrite double_integer by easy; lra.
  - intros c _. exists 2%nat, 1. split; [|split; [lra|split; [|split]]].
    + rewrite map_length, (same_row same). now destruct c as [|[|c]]; vm_compute; lia.
    + apply Forall_map, Forall_forall. intros v _.
      destruct (ones c v) as [-> | ->]; (split; [lra|]);
        repeat apply Forall_cons || apply Forall_nil; right; now apply double_integer.
    + unfold least_unit, growth, roundoff, count. cbn -[pow]. lra.
    + generalize (bpow_le radix2 (-1074) (-210) ltac:(easy) : tiniest binary64 <= _).
      generalize (tiniest binary64). unfold least_underflow, growth, roundoff, count.
      cbn -[pow]. intros. lra.
Qed.

Lemma tenths_fit : fits_as_recorded binary64 pair_of_sums tenths tenth_and_fifth.
Proof.
  split; [intros [|[|[|c]]] [|[|[|v]]]; cbn; lra|split].
  { unfold tenth_and_fifth. intros [|[|[|v]]]; repeat split; cbn; lra || easy. }
  exists []. split; trivial. intros c listed _.
  assert (exact : forall z, step binary64 z z) by (unfold step; cbn; auto).
  assert (near : forall z, step binary64 z (fl z)) by now left.
  assert (term : forall A v, A v = 1 ->
    summed binary64 A tenth_and_fifth [v] (fl (tenth_and_fifth v))).
  { intros A v one. eapply one_term; [apply exact|apply near|]. now rewrite one, Rmult_1_l. }
  assert (same_sum : forall z, agrees (fl z) (Tolerance (fl z) 0 0)).
  { intro. cbn. rewrite Rminus_diag_eq, Rabs_R0 by trivial.
    repeat split; apply fl_double || apply fl_zero || lra. }
  destruct c as [|[|c]]; [..|cbn in listed; lia]; (eexists; split; [right|apply same_sum]);
    (eexists; split; [rewrite (same_row same)|apply exact]).
  - now apply (term _ 0%nat).
  - eapply (two_parts _ _ _ [0%nat] [1%nat]); [reflexivity|now apply term..|apply near].
Qed.

Theorem rounded_run_encloses : rounded_run_encloses.
Proof.
  split; [split; [apply tenths_well_set|apply tenths_fit]|].
  intros [[[[f p] o] x] moves] [setting fit]. pose proof fit as (_ & _ & wrong & ? & ?).
  now apply (run_encloses f p o x wrong).
Qed.
