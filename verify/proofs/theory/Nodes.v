(* The node form gives the edge form's bounds. *)
From Coq Require Import Bool Lia List Lra Reals.
From IntervalPassing Require Import Paper Intervals Moves Soundness Schedules.
Import ListNotations.
Local Open Scope R_scope.

Section Nodes.
Variables (p : problem R) (x : nat -> R).
Hypothesis fit : fits p x.
Hypothesis no_outliers : outliers p = 0%nat.

Implicit Types s t : state R.

Lemma no_review s : review p s = s.
Proof. unfold review. now rewrite no_outliers. Qed.

Lemma none_dropped s : sound p x s -> dropped s = [].
Proof. intros [[?|[-> ?]] _]; trivial. apply length_zero_iff_nil. congruence. Qed.

Lemma inside_bounds K s v : dropped s = [] -> K ⊆ bounds p s v <->
  K ⊆ prior p v /\ K ⊆ anything /\ forall c, edge p c v = true -> K ⊆ to_variable s c v.
Proof.
  intro none. unfold bounds. rewrite no_outliers, none, except_none.
  setoid_rewrite <- in_column. rewrite <- inside_unanimous.
  split; [|intros [? ?]; now apply inside_meet].
  split; eauto using inside_trans, meet_left, meet_right.
Qed.

Lemma bounds_heard s c v : dropped s = [] -> edge p c v = true -> bounds p s v ⊆ to_variable s c v.
Proof. intro. revert c. apply inside_bounds, inside_refl; trivial. Qed.

Lemma check_tightens s c from to v : ripe p s -> dropped s = [] -> to v = bounds p s v ->
  (forall w, edge p c w = true -> terms p from c w = to_check s w c) ->
  tighten p from to c v = bounds p (check_sends p s c) v.
Proof.
  intros is_ripe none same sent. unfold tighten. rewrite same.
  assert (tightens := proj2 (move_tightens p s (Row c) is_ripe) v). cbn [make] in tightens.
  destruct (edge p c v) eqn:e.
  - rewrite (check_same p c v _ _ e sent). apply inside_antisym.
    + destruct (proj1 (inside_bounds _ s v none)
        (meet_left _ (check_message p c (fun w => to_check s w c) v)))
        as (? & ? & ?).
      apply inside_bounds; trivial. split; [|split]; trivial. intros d ?. rewrite after_check.
      destruct (Nat.eqb_spec d c) as [->|]; auto using meet_right.
    + apply inside_meet; trivial. eapply inside_trans; [now apply bounds_heard, e|].
      rewrite after_check, Nat.eqb_refl. apply inside_refl.
  - apply inside_antisym; trivial. apply bounds_monotone; [now left|]. intros d ?.
    rewrite after_check.
    destruct (Nat.eqb_spec d c); [congruence|apply inside_refl].
Qed.

Lemma flood_by_nodes s b : ripe p s -> dropped s = [] -> (forall v, b v = bounds p s v) ->
  forall v, fold_left (tighten p b) (seq 0 (checks p)) b v = bounds p (flood p s) v.
Proof.
  intros is_ripe none same. unfold flood.
  destruct (variables_send p (seq 0 (variables p)) s) as [[unheard kept] sent].
  set (t := fold_left (variable_sends p) _ s) in *.
  induction (seq 0 (checks p)) as [|c earlier IH] using rev_ind; intro v.
  - cbn [fold_left]. rewrite same. unfold bounds, to_variable. now rewrite unheard, kept.
  - rewrite !fold_left_app. apply check_tightens; trivial.
    + apply fold_keeps; [intros u d; apply (move_ripe p u (Row d))|].
      apply fold_keeps; [intros u w; apply (move_ripe p u (Column w))|trivial].
    + apply (fold_keeps (fun u => dropped u = [])); [trivial|congruence].
    + intros w e%edge_spec. unfold to_check. rewrite (proj1 (checks_send p earlier t)).
      unfold terms. rewrite same. symmetry. apply sent, in_seq. lia.
Qed.

Lemma node_fipa_agrees l : forall v, node_fipa p l v = bounds p (fipa p l) v.
Proof.
  induction l; trivial. change (fipa p (S l)) with (review p (flood p (fipa p l))).
  rewrite no_review.
  apply flood_by_nodes; trivial.
  - apply (run_ripe p (Flooding l)).
  - apply none_dropped, (run_sound p x fit (Flooding l)).
Qed.

Let mirrors b s := ripe p s /\ sound p x s /\ forall v, b v = bounds p s v.

(* What the guard skips is closed and holds the truth, so sending again would repeat it. *)
Lemma asked_by_nodes b c a : mirrors b (fst a) -> let s := fst (fold_left (ask p c) (row p c) a) in
  mirrors b s /\ forall v, In v (row p c) -> edge p c v = true -> terms p b c v = to_check s v c.
Proof.
  apply (fold_reaches (fun a => mirrors b (fst a))
    (fun v a => edge p c v = true -> terms p b c v = to_check (fst a) v c)).
  intros [s marks] v (is_ripe & is_sound & same). unfold ask. cbn [fst] in *.
  assert (equal : forall w, terms p b c w = terms p (bounds p s) c w)
    by (intro; unfold terms; now rewrite same).
  destruct (_ || _) eqn:guard; cbn [fst]; (split; [|split]); trivial.
  - split; [now apply (move_ripe p s (Column v))|]. split; trivial.
    now apply (move_sound p x fit s (Column v)).
  - now rewrite after_variable, Nat.eqb_refl.
  - intros w was e. rewrite after_variable. destruct (_ =? _); auto.
  - easy.
  - intro e. rewrite equal. apply closed_cannot_tighten with (weight p c v * x v).
    + now apply terms_sound, bounds_sound.
    + now apply is_ripe.
    + now apply orb_false_elim in guard.
Qed.

Lemma turns_by_nodes order : forall b a, mirrors b (fst a) ->
  mirrors (fold_left (fun b => tighten p b b) order b) (fst (fold_left (turn p) order a)).
Proof.
  induction order as [|c rest IH]; trivial. intros b a was. apply IH. rewrite turn_eq.
  destruct (asked_by_nodes b c a was) as [(? & ? & ?) sent]. cbn [fst]. split; [|split].
  - now apply (move_ripe p _ (Row c)).
  - now apply (move_sound p x fit _ (Row c)).
  - intro v. apply check_tightens; auto using none_dropped. intros. apply sent; now rewrite ?in_row.
Qed.

Lemma node_sipa_agrees orders : forall v, node_sipa p orders v = bounds p (sipa p orders) v.
Proof.
  enough (mirrored : mirrors (node_sipa p orders) (sipa p orders)) by apply mirrored.
  induction orders as [|order orders IH] using rev_ind.
  - split; [apply start_ripe|]. split; trivial. apply (run_sound p x fit (Any [])).
  - unfold node_sipa. rewrite sipa_next, no_review, concat_app, fold_left_app. cbn [concat].
    rewrite app_nil_r. now apply turns_by_nodes.
Qed.
End Nodes.
