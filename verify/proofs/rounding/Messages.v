(* A check's steps are safe if the ends of its sum lie ρ + 3 roundings beyond the true sum. *)
From Coq Require Import Lia List Lra Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Floats Errors Sums.
Import ListNotations.
Local Open Scope R_scope.

(** The steps, one by one *)

Definition check := steps floats (fun e => nearest binary64 (factor e)) below above.
(* All three messages hold x, and neither test for a contradiction fires. *)
Definition safe x (u : update R) :=
  x <= first u /\ least u <= x <= most u /\ need u <= 0 <= room u.

Definition term (bound : entry -> R) e := fl (fl (factor e) * bound e).
Definition remainder bound := fold_left (fun rest e => fl (rest - term bound e)).
Definition later bound := fold_right (fun e sum => fl (sum + term bound e)) 0.
Definition over (divides : bool) e rest :=
  if divides then fl (rest / fl (factor e)) else fl (rest * fl (1 / fl (factor e))).
Definition left_over bound before after y := fl (remainder bound before y - later bound after).

Lemma safe_by_values divides low high before e after :
  truly e <= over divides e high ->
  over divides e (left_over above before after low) <= truly e ->
  truly e <= over divides e (left_over below before after high) ->
  remainder above (before ++ e :: after) low <= 0 ->
  0 <= remainder below (before ++ e :: after) high ->
  safe (truly e) (check divides (low, high) before e after).
Proof. now destruct divides. Qed.

Lemma remainder_double bound all : forall y, double y -> double (remainder bound all y).
Proof. induction all as [|e rest IH]; intros; [trivial|apply IH, fl_double]. Qed.
Lemma later_double bound all : double (later bound all).
Proof. destruct all; [apply fl_zero|apply fl_double]. Qed.

(** Errors of each step *)

Lemma subtract_above y t : double y -> double t -> 0 <= t -> upto w 1 0 y (Rmax 0 (fl (y - t)) + t).
Proof.
  intros ? ?%double_opp ?. pose proof w_big. pose proof (Rmax_l 0 (fl (y - t))).
  pose proof (Rmax_r 0 (fl (y - t))). destruct (Rle_lt_dec 0 (y - t)); [|repeat split; nra].
  destruct (add_close y (- t)) as [error _]; trivial.
  apply (upto_add _ _ _ _ _ t) in error; trivial.
  loosely ltac:(apply error). unfold Rminus in *. lra.
Qed.

Lemma subtract_below y t : double y -> double t -> 0 <= t -> 0 < fl (y - t) ->
  0 < y /\ upto w 1 0 (fl (y - t) + t) y.
Proof.
  intros ? ?%double_opp ? ?. destruct (Rle_lt_dec (y - t) 0) as [?%fl_negative|]; [lra|].
  destruct (add_close y (- t)) as [_ error]; trivial; [lra|]. split; [lra|].
  apply (upto_add _ _ _ _ _ t) in error; trivial. loosely ltac:(apply error).
Qed.

Definition usable e := 0 < factor e /\ keeps_digits (factor e) binary64.

Lemma stored_close e : usable e -> close w 1 0 (factor e) (fl (factor e)) /\ 0 < fl (factor e).
Proof.
  intros [? ?].
  assert (near : close w 1 0 (factor e) (fl (factor e))) by (apply normal_close; easy || lra).
  split; trivial. destruct near as [(? & _ & ? & ?) _]. nra.
Qed.

Section Bound.
Variable bound : entry -> R.
Let fine := Forall (fun e => usable e /\ 0 <= bound e).

Lemma term_close e : usable e -> 0 <= bound e -> close w 2 h (factor e * bound e) (term bound e).
Proof.
  intros [stored ?]%stored_close ?. apply (close_scale (bound e)) in stored; trivial.
  rewrite !(Rmult_comm (bound e)) in stored.
  closely ltac:(eapply close_trans; [apply stored|apply fl_close; nra]); trivial.
Qed.

Lemma term_positive e : usable e /\ 0 <= bound e -> 0 <= term bound e.
Proof. intros [one other]. apply (close_positive (term_close e one other)). Qed.

Lemma terms_close all : fine all ->
  close w 2 (INR (length all) * h) (weighed bound all) (add_up (term bound) all).
Proof.
  induction 1 as [|e rest [? ?] _ IH]; cbn [length]; rewrite ?S_INR.
  - closely ltac:(apply (close_same w 0 w_big); lra); cbn; lra.
  - closely ltac:(apply close_plus; [now apply (term_close e)|apply IH]); trivial.
Qed.

Lemma terms_positive all : fine all -> 0 <= add_up (term bound) all.
Proof. intro terms. apply (close_positive (terms_close all terms)). Qed.

Lemma later_close all : fine all ->
  close w (length all) 0 (add_up (term bound) all) (later bound all).
Proof.
  induction 1 as [|e rest own%term_positive _ IH]; [apply (close_same w 0 w_big); lra|].
  destruct (close_positive IH). rewrite add_up_cons. cbn [length].
  closely ltac:(eapply close_trans; [apply close_plus; [apply IH|apply (close_same w _ w_big own)]|
    apply add_close; [apply later_double|apply fl_double|lra]]); trivial.
Qed.

Lemma remainder_above all : fine all -> forall y, double y ->
  upto w (length all) 0 y (Rmax 0 (remainder bound all y) + add_up (term bound) all).
Proof.
  induction 1 as [|e rest own%term_positive _ IH]; intros y is_double.
  - loosely ltac:(apply (upto_same w _ w_big (Rmax_l 0 y))); [apply Rmax_r|cbn; lra].
  - specialize (IH (fl (y - term bound e)) (fl_double _)). apply upto_max in IH.
    pose proof (subtract_above y (term bound e) is_double (fl_double _) own) as first.
    rewrite add_up_cons. cbn [length].
    loosely ltac:(eapply upto_trans; [apply first|apply upto_add, own; apply IH]).
    unfold remainder. cbn [fold_left]. lra.
Qed.

Lemma remainder_below all : fine all -> forall y, double y -> 0 < remainder bound all y ->
  0 < y /\ upto w (length all) 0 (remainder bound all y + add_up (term bound) all) y.
Proof.
  induction 1 as [|e rest own%term_positive _ IH]; intros y is_double positive.
  - cbn in *. split; trivial. loosely ltac:(apply (upto_same w y w_big); lra).
  - destruct (IH (fl (y - term bound e)) (fl_double _) positive) as [left others].
    destruct (subtract_below y _ is_double (fl_double _) own left) as [? first]. split; trivial.
    rewrite add_up_cons. cbn [length].
    loosely ltac:(eapply upto_trans; [apply upto_add, own; apply others|apply first]).
    unfold remainder. cbn [fold_left]. lra.
Qed.

Section Others.
Variables (before after : list entry) (y : R).
Hypotheses (earlier : fine before) (rest : fine after) (is_double : double y).
Let left := left_over bound before after y.
Let others := add_up (term bound) (before ++ after).

Lemma left_over_above : upto w (length (before ++ after) + 1) 0 y (Rmax 0 left + others).
Proof.
  pose proof (later_close after rest) as sum. destruct (close_positive sum) as [_ ?].
  pose proof (terms_positive before earlier) as positive.
  assert (last : upto w 1 0 (Rmax 0 (remainder bound before y)) (Rmax 0 left + later bound after)).
  { apply upto_max, subtract_above; auto using remainder_double, later_double. }
  rewrite Rplus_comm in last. unfold others. rewrite app_length, add_up_app.
  loosely ltac:(eapply upto_trans;
    [apply (remainder_above before earlier y is_double)|apply upto_add, positive];
    eapply upto_trans; [apply last|apply upto_add, (Rmax_l 0 left); apply (proj2 sum)]).
Qed.

Lemma left_over_below : 0 < left ->
  0 < y /\ upto w (length (before ++ after) + 1) 0 (left + others) y.
Proof.
  intro some. pose proof (later_close after rest) as sum. destruct (close_positive sum) as [_ ?].
  pose proof (terms_positive before earlier) as positive.
  destruct (subtract_below (remainder bound before y) (later bound after)) as [more last];
    auto using remainder_double, later_double.
  destruct (remainder_below before earlier y is_double more) as [? first]. split; trivial.
  rewrite Rplus_comm in last. unfold others. rewrite app_length, add_up_app.
  loosely ltac:(eapply upto_trans; [apply upto_add, positive|apply first];
    eapply upto_trans; [apply upto_add, Rlt_le, some; apply (proj1 sum)|apply last]).
Qed.
End Others.
End Bound.

Lemma over_negative divides e rest : 0 < fl (factor e) -> rest <= 0 -> over divides e rest <= 0.
Proof.
  intros inverse%Rinv_0_lt_compat ?.
  assert (0 <= fl (1 / fl (factor e))) by (apply fl_positive; lra).
  destruct divides; apply fl_negative; nra.
Qed.

Lemma over_close divides e rest : usable e -> (divides = false -> fl (factor e) <= 2 ^ 1000) ->
  0 <= rest -> close w 3 (factor e * h) rest (factor e * over divides e rest).
Proof.
  intros fine light ?. destruct (stored_close e fine) as [stored%close_sym positive], fine as [? _].
  set (a := fl (factor e)) in *. pose proof (Rinv_0_lt_compat a positive).
  apply (close_scale (rest / a)) in stored; [|nra].
  replace (rest / a * a) with rest in stored by (field; lra).
  rewrite (Rmult_comm _ (factor e)) in stored.
  assert (quotient : close w 2 h (rest / a) (over divides e rest)).
  { destruct divides; [closely ltac:(apply (fl_close (rest / a)); nra); trivial|].
    assert (inverse : close w 1 0 (1 / a) (fl (1 / a))).
    { apply normal_close, (is_normal (- (1000))); [easy|lra| |easy].
      rewrite bpow_opp. unfold Rdiv. rewrite Rmult_1_l. apply Rinv_le; [trivial|].
      rewrite (bpow_powerRZ radix2 1000). now apply light. }
    destruct (close_positive inverse). apply (close_scale rest) in inverse; trivial.
    closely ltac:(eapply close_trans; [apply inverse|apply fl_close; nra]); trivial. }
  apply (close_scale (factor e)) in quotient; [|lra].
  closely ltac:(eapply close_trans; [apply stored|apply quotient]).
Qed.

(** A whole row *)

Section Row.
Variables (divides : bool) (before after : list entry) (e : entry).
Variables low high spare : R.
Let all := before ++ e :: after.
Let K := w ^ (length all + 3).
Hypotheses (all_bounded : Forall bounded all) (all_usable : Forall usable all).
Hypothesis light : divides = false -> fl (factor e) <= 2 ^ 1000.
Hypothesis enough : INR (length all) * h + factor e * h <= spare.
Hypotheses (low_double : double low) (high_double : double high).
Hypothesis low_enough : 0 < low -> K * (low + spare) <= weighed truly all.
Hypothesis high_enough : K * (weighed truly all + spare) < high.

Lemma parts (P : entry -> Prop) : Forall P all ->
  Forall P before /\ Forall P after /\ Forall P (before ++ after) /\ P e.
Proof. unfold all. rewrite !Forall_app, Forall_cons_iff. tauto. Qed.

Lemma own_part : weighed truly all = factor e * truly e + weighed truly (before ++ after) /\
  length all = S (length (before ++ after)).
Proof.
  unfold weighed, all. rewrite !add_up_app, add_up_cons, !app_length. split; [lra|cbn; lia].
Qed.

Lemma bounds_fine : Forall (fun e => usable e /\ 0 <= below e) all /\
  Forall (fun e => usable e /\ 0 <= above e) all.
Proof.
  rewrite !Forall_forall in *.
  split; intros a listed; destruct (all_bounded a listed); split; auto; lra.
Qed.

Lemma under_low s : 0 < low -> upto w (length all + 3) spare s low -> s <= weighed truly all.
Proof. intros ?%low_enough (_ & _ & _ & ?). unfold K in *. lra. Qed.
Lemma over_high s : upto w (length all + 3) spare high s -> weighed truly all < s.
Proof.
  intros (_ & _ & _ & ?). pose proof (pow_R1_Rle w (length all + 3) w_big). unfold K in *. nra.
Qed.

Lemma row_is_safe : safe (truly e) (check divides (low, high) before e after).
Proof.
  destruct bounds_fine as [lows highs], own_part as [split_sum split_length].
  destruct (parts _ lows) as (? & ? & other_lows & [own _]).
  destruct (parts _ highs) as (? & ? & other_highs & _).
  destruct (parts _ all_bounded) as (_ & _ & ?%weighed_order & ? & ? & ?).
  pose proof (weighed_order all all_bounded). destruct (stored_close e own) as [_ stored].
  pose proof h_positive. pose proof (pos_INR (length (before ++ after))).
  assert (INR (length all) * h = INR (length (before ++ after)) * h + h)
    by (rewrite split_length, S_INR; ring).
  assert (0 < factor e * h /\ 0 <= INR (length (before ++ after)) * h)
    by (split; [apply Rmult_lt_0_compat|apply Rmult_le_pos]; lra).
  assert (cancel : forall a b, factor e * a <= factor e * b -> a <= b)
    by (intros a b; now apply Rmult_le_reg_l).
  assert (0 <= high) by (eapply Rle_trans, Rlt_le, high_enough; apply Rmult_le_pos;
    [apply pow_le; pose proof w_big|]; lra).
  apply safe_by_values; fold all.
  - apply cancel. enough (weighed truly all < factor e * over divides e high) by lra.
    apply over_high.
    loosely ltac:(apply (proj1 (over_close divides e high own light ltac:(trivial)))).
  - set (rest := left_over _ _ _ _).
    destruct (Rle_lt_dec rest 0) as [?%(over_negative divides e)|some]; trivial; [lra|].
    destruct (left_over_below above before after low) as [? chain]; trivial.
    enough (factor e * over divides e rest + weighed above (before ++ after) <= weighed truly all)
      by (apply cancel; lra).
    apply under_low; trivial.
    loosely ltac:(eapply upto_trans; [apply upto_plus|apply chain];
      [apply (proj2 (over_close divides e rest own light (Rlt_le _ _ some)))|
        now apply terms_close]).
  - set (rest := left_over _ _ _ _).
    assert (weighed truly all <
      factor e * over divides e (Rmax 0 rest) + weighed below (before ++ after)).
    { apply over_high.
      loosely ltac:(eapply upto_trans;
        [now apply (left_over_above below before after high)|apply upto_plus];
        [apply (proj1 (over_close divides e _ own light (Rmax_l 0 rest)))|now apply terms_close]). }
    pose proof (over_negative divides e 0 stored (Rle_refl 0)).
    assert (beyond : truly e < over divides e (Rmax 0 rest))
      by (apply Rmult_lt_reg_l with (factor e); lra).
    revert beyond. apply Rmax_case; lra.
  - apply Rnot_lt_le. intro some.
    destruct (remainder_below above all highs low low_double some) as [? chain].
    enough (weighed above all + remainder above all low <= weighed truly all) by lra.
    rewrite Rplus_comm in chain. apply under_low; trivial.
    loosely ltac:(eapply upto_trans;
      [apply upto_add, Rlt_le, some; apply (proj1 (terms_close above all highs))|apply chain]).
  - apply Rnot_lt_le. intro none.
    pose proof (remainder_above below all lows high high_double) as chain.
    rewrite Rmax_left, Rplus_0_l in chain by lra.
    enough (weighed truly all < weighed below all) by lra. apply over_high.
    loosely ltac:(eapply upto_trans; [apply chain|apply (proj2 (terms_close below all lows))]).
Qed.
End Row.
