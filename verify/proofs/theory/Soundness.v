(* Whatever move is made, the truth stays inside, and only wrong checks are dropped. *)
From Coq Require Import Bool Lia List Lra Reals.
From IntervalPassing Require Import Paper Intervals Moves.
Import ListNotations.
Local Open Scope R_scope.

Section Soundness.
Variables (p : problem R) (x : nat -> R).
Hypothesis fit : fits p x.
Implicit Types s t : state R.

Lemma check_sound c v sent : edge p c v = true -> meets p x c ->
  (forall w, edge p c w = true -> weight p c w * x w ∈ sent w) -> x v ∈ check_message p c sent v.
Proof.
  intros e met all. unfold meets in met. rewrite row_sum, (sum_others v) in met;
    [|apply row_distinct|now apply in_row|apply fit|now apply edge_spec in e].
  eapply within_reply; try apply fit; [now apply edge_positive|apply met|].
  apply within_total. intros w [?%in_row _]%in_except. auto.
Qed.

Lemma term_anything c v : weight p c v * x v ∈ anything.
Proof. apply within_anything, Rmult_le_pos; apply fit. Qed.

Lemma terms_sound b c v : edge p c v = true -> x v ∈ b v -> weight p c v * x v ∈ terms p b c v.
Proof. intro. now apply within_scale, edge_positive. Qed.

Lemma first_sound c v : edge p c v = true -> meets p x c -> x v ∈ first_message p c v.
Proof.
  intros e met. eapply within_inside.
  - apply (check_sound c v (fun _ => anything)); auto using term_anything.
  - now apply start_ripe.
Qed.

(** The wrong checks *)

Definition misses c :=
  is_crossed (meet (limits p c) (exactly (sum_of (variables p) (weight p) x c))).
Definition wrong := filter misses (seq 0 (checks p)).

Lemma misses_spec c : reflect (meets p x c) (negb (misses c)).
Proof.
  apply iff_reflect. unfold misses, meets. rewrite negb_true_iff, crossed_spec.
  generalize (limits p c) (sum_of (variables p) (weight p) x c). intros I a. by_ends.
Qed.

Lemma in_wrong c : In c wrong <-> (c < checks p)%nat /\ ~ meets p x c.
Proof.
  unfold wrong. rewrite filter_In, in_seq, <- negb_false_iff.
  destruct (misses_spec c); intuition lia.
Qed.

Lemma others_are_right c : (c < checks p)%nat -> ~ In c wrong -> meets p x c.
Proof. rewrite in_wrong. destruct (misses_spec c); tauto. Qed.

Lemma few_wrong : (length wrong <= outliers p)%nat.
Proof.
  destruct fit as (_ & _ & named & few & right). eapply Nat.le_trans, few.
  apply NoDup_incl_length; [apply NoDup_filter, seq_NoDup|].
  intros c [? missed]%in_wrong. destruct (among_spec named c); trivial. destruct missed. auto.
Qed.

Lemma violated_misses b c : (forall v, x v ∈ b v) -> In c (seq 0 (checks p)) ->
  violated p b c = true -> misses c = true.
Proof.
  intros holds ?%in_seq.
  apply crossed_monotone, meet_monotone, within_exactly; [apply inside_refl|].
  rewrite row_sum by (apply fit || lia). apply within_total. intros v ?%in_row.
  now apply terms_sound.
Qed.

Lemma few_violated b : (forall v, x v ∈ b v) -> let found :=
  filter (violated p b) (seq 0 (checks p)) in
  (length found <= outliers p)%nat /\ (length found = outliers p -> found = wrong).
Proof.
  intro holds. destruct (filter_fewer _ _ _ (fun c => violated_misses b c holds)) as [fewer same].
  pose proof few_wrong. unfold wrong in *. cbn. split; [|intro; apply same]; lia.
Qed.

Lemma vote_sound v said : (forall c, edge p c v = true -> meets p x c -> x v ∈ said c) ->
  x v ∈ vote (outliers p) (map said (column p v)).
Proof.
  intro all. apply within_vote with wrong; [apply fit|apply column_distinct|apply few_wrong|].
  intros c e%in_column ?. apply all, others_are_right; trivial. now apply edge_spec in e.
Qed.

(** States *)

Definition dropped_well s := dropped s = [] \/ dropped s = wrong /\ length wrong = outliers p.
Definition sound s := dropped_well s /\ forall c v, edge p c v = true ->
  weight p c v * x v ∈ to_check s v c /\ (meets p x c -> x v ∈ to_variable s c v).

Lemma bounds_sound s v : sound s -> x v ∈ bounds p s v.
Proof.
  intros [well all]. apply within_meet; [apply fit|]. destruct well as [->|[-> ?]].
  - rewrite except_none, Nat.sub_0_r. apply vote_sound. intros c e. now apply all.
  - apply within_vote with []; [apply fit|apply NoDup_filter, column_distinct|cbn; lia|].
    intros c [e%in_column ?]%in_except _. apply all, others_are_right; trivial.
    now apply edge_spec in e.
Qed.

Lemma conflicts_sound s : sound s -> (length (conflicts p s) <= outliers p)%nat /\
  (length (conflicts p s) = outliers p -> conflicts p s = wrong).
Proof. intro. apply few_violated. intro. now apply bounds_sound. Qed.

Lemma move_sound s m : sound s -> sound (make p s m).
Proof.
  intro was. pose proof was as [well all]. split.
  - destruct m; trivial. cbn [make].
    destruct (review_spec p s) as [[-> _]|(-> & _ & _ & every)]; trivial.
    right. now rewrite <- (proj2 (conflicts_sound s was) every).
  - intros c v e. destruct (all c v e), m; cbn [make]; split;
      rewrite ?after_variable, ?after_check, ?review_to_check, ?review_to_variable; trivial;
      destruct (_ =? _); trivial.
    + now apply terms_sound, bounds_sound.
    + intro. apply check_sound; trivial. intros w e'. now apply all.
Qed.

Lemma leads_sound s t : leads p s t -> sound s -> sound t.
Proof. apply leads_keeps, move_sound. Qed.
Lemma run_sound how : sound (run p how).
Proof.
  eapply leads_sound; [apply leads_run|]. split; [now left|].
  split; [apply term_anything|now apply first_sound].
Qed.

Lemma estimate_sound s v : sound s -> estimate p s v <= x v.
Proof.
  intros [_ all]. unfold estimate. destruct (column p v) as [|c rest] eqn:checks; [apply fit|].
  assert (e : edge p c v = true) by (apply in_column; rewrite checks; now left).
  pose proof (edge_positive p c v e). replace (x v) with (weight p c v * x v / weight p c v).
  - now apply over_monotone, all.
  - field; lra.
Qed.

(* Tighter bounds violate no fewer checks, so they drop the wrong ones no later. *)
Lemma review_no_later s t : sound s -> sound t -> trusts_more p s t -> tighter p s t ->
  trusts_more p (review p s) (review p t).
Proof.
  intros s_sound t_sound trust [_ inside].
  destruct (review_spec p t) as [[-> _]|(-> & some & _ & every)].
  { eapply trusts_more_trans, trust. apply (move_trusts_more p s Review). }
  left. cbn [dropped]. rewrite (proj2 (conflicts_sound t t_sound) every).
  destruct (conflicts_sound s s_sound) as [few same].
  assert (length (conflicts p t) <= length (conflicts p s))%nat.
  { apply filter_fewer. intros c _. apply crossed_monotone, meet_monotone, total_monotone.
    - apply inside_refl.
    - intros v ?%in_row. now apply scale_monotone; [apply edge_positive|]. }
  destruct (review_spec p s) as [[-> ?]|(-> & _ & _ & ?)]; auto.
  destruct (proj1 s_sound) as [?|[? _]]; intuition lia.
Qed.
End Soundness.
