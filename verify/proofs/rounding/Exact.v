(* The two cases that need no allowance: a sum of 0, and whole numbers. *)
From Coq Require Import Lia List Lra Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Floats Errors Sums Messages.
Import ListNotations.
Local Open Scope R_scope.

(** A sum of 0 *)

Lemma least_double a : double a -> 0 < a -> 2 * h <= a.
Proof.
  intros format%in_format positive; [|easy]. rewrite half_twice.
  apply generic_format_ge_bpow with (2 := positive) (3 := format). intro. apply Z.le_max_r.
Qed.

Lemma does_not_vanish a z : step binary64 a z -> h < a -> h < z.
Proof.
  intros rounded large. enough (h < fl a) by (now destruct rounded as [<-|[<-|[<-|[]]]]).
  pose proof h_positive.
  destruct (fl_positive a) as [?%least_double|none]; try apply fl_double; try lra.
  pose proof (error_le_half_ulp_round radix2 (FLT_exp (least_exponent binary64) (digits binary64))
    (fun k => negb (Z.even k)) a) as error.
  change (round _ _ _ a) with (fl a) in error. rewrite <- none, ulp_FLT_0 in error by easy.
  apply Rabs_le_inv in error. pose proof (half_twice binary64). unfold tiniest in *. lra.
Qed.

Definition visible e := bounded e /\ double (factor e) /\ double (truly e) /\ 1 / 2 < factor e.

Lemma step_positive a z : step binary64 a z -> 0 <= a -> 0 <= z.
Proof. intros [<-|[<-|[<-|[]]]]; auto using fl_positive. Qed.
Lemma step_same a z : step binary64 a z -> double a -> z = a.
Proof. now intros [<-|[<-|[<-|[]]]]. Qed.

Lemma summed_visible all z : summed binary64 factor truly all z -> Forall visible all ->
  0 <= z /\ (h < z \/ Forall (fun e => truly e = 0) all).
Proof.
  pose proof h_positive.
  induction 1 as [e a x z weight entry product|some rest all a b z parts _ one _ other sum].
  - intros ((? & ? & _) & ? & is_double & ?)%Forall_inv.
    rewrite (step_same _ _ weight), (step_same _ _ entry) in product by trivial.
    split; [apply (step_positive _ _ product); nra|].
    destruct (Rle_lt_dec (truly e) 0) as [|?%least_double]; trivial.
    + right. repeat constructor. lra.
    + left. apply (does_not_vanish _ _ product). nra.
  - rewrite <- parts, !Forall_app. intros [[? first]%one [? second]%other].
    split; [apply (step_positive _ _ sum); lra|].
    destruct first, second; auto; left; apply (does_not_vanish _ _ sum); lra.
Qed.

Lemma nothing_taken all : Forall (fun e => below e = 0) all ->
  remainder below all 0 = 0 /\ later below all = 0.
Proof.
  induction 1 as [|e rest none _ [left sum]]; [easy|]. unfold remainder, later in *.
  cbn [fold_left fold_right].
  replace (term below e) with 0 by (unfold term; now rewrite none, Rmult_0_r, fl_zero).
  now rewrite sum, Rminus_0_r, Rplus_0_r, fl_zero.
Qed.

Lemma recorded_zero all : Forall visible all -> recorded binary64 factor truly all 0 ->
  Forall (fun e => truly e = 0) all.
Proof.
  intros terms [[-> _]|(z & sum & last)]; trivial. pose proof h_positive.
  destruct (summed_visible all z sum terms) as [_ [?%(does_not_vanish _ _ last)|]]; [lra|trivial].
Qed.

Lemma exactly_zero all : Forall bounded all -> weighed truly all = 0 ->
  Forall (fun e => truly e = 0) all.
Proof.
  induction 1 as [|e rest (? & ? & _) ?%weighed_order IH]; trivial.
  unfold weighed in *. rewrite add_up_cons. constructor; [|apply IH]; nra.
Qed.

Theorem zero_safe divides before e after : let all := before ++ e :: after in
  Forall (fun e => bounded e /\ double (factor e)) all -> Forall (fun e => truly e = 0) all ->
  safe (truly e) (check divides (0, 0) before e after).
Proof.
  intros all terms zeros.
  assert (lows : Forall (fun e => below e = 0) all /\
    Forall (fun e => usable e /\ 0 <= above e) all).
  { rewrite !Forall_forall in *. split; intros a listed; specialize (zeros a listed);
      destruct (terms a listed) as ((? & ? & ?) & ?); repeat split; try lra. now right. }
  destruct lows as [lows highs], (parts _ _ _ _ zeros) as (_ & _ & _ & own).
  destruct (parts _ _ _ _ lows) as ([earlier _]%nothing_taken & [_ rest]%nothing_taken & _).
  destruct (parts _ _ _ _ highs) as (? & ? & _ & [[_ stored]%stored_close _]).
  assert (none : over divides e 0 = 0)
    by (destruct divides; cbn; unfold Rdiv; now rewrite Rmult_0_l, fl_zero).
  apply safe_by_values; rewrite ?own; fold all.
  - lra.
  - apply over_negative, Rnot_lt_le; trivial.
    intros [? _]%left_over_below; trivial; [lra|apply fl_zero].
  - unfold left_over. rewrite earlier, rest, Rminus_0_r, fl_zero. lra.
  - apply Rnot_lt_le. intros [? _]%remainder_below; trivial; [lra|apply fl_zero].
  - now rewrite (proj1 (nothing_taken all lows)); right.
Qed.

(** Whole numbers *)

Notation top := (2 ^ 53).

Lemma whole_plus a b : is_whole a -> is_whole b -> is_whole (a + b).
Proof. intros [j ->] [k ->]. exists (j + k)%Z. now rewrite plus_IZR. Qed.
Lemma whole_minus a b : is_whole a -> is_whole b -> is_whole (a - b).
Proof. intros [j ->] [k ->]. exists (j - k)%Z. now rewrite minus_IZR. Qed.
Lemma whole_times a b : is_whole a -> is_whole b -> is_whole (a * b).
Proof. intros [j ->] [k ->]. exists (j * k)%Z. now rewrite mult_IZR. Qed.
Lemma whole_number k : is_whole (IZR k). Proof. now exists k. Qed.
Lemma whole_clipped a : is_whole a -> is_whole (Rmax 0 a).
Proof. apply Rmax_case; auto using whole_number. Qed.
Lemma whole_top : is_whole top. Proof. rewrite pow_IZR. apply whole_number. Qed.
Local Hint Resolve whole_plus whole_minus whole_times whole_number whole_clipped whole_top : core.

Lemma whole_double a : is_whole a -> 0 <= a <= top -> double a.
Proof.
  intros [k ->] [?%le_IZR [small| ->]].
  - rewrite pow_IZR in small. apply lt_IZR in small. apply double_integer. cbn in *. lia.
  - rewrite pow_IZR. now apply (nearest_power binary64 eq_refl 53).
Qed.

(* Rounding never takes a whole number below the top, or below itself. *)
Lemma whole_at_least a b : is_whole a -> 0 <= a -> Rmin top a <= b -> Rmin top a <= fl b.
Proof.
  intros ? ?. apply fl_above. apply Rmin_case_strong; intro; apply whole_double; auto; lra.
Qed.

Section Bound.
Variable bound : entry -> R.
Definition counted e :=
  double (factor e) /\ is_whole (factor e * bound e) /\ 0 <= factor e * bound e.

Lemma weighed_cons e rest : weighed bound (e :: rest) = factor e * bound e + weighed bound rest.
Proof. reflexivity. Qed.

Lemma weighed_whole all : Forall counted all -> is_whole (weighed bound all) /\
  0 <= weighed bound all.
Proof.
  induction 1 as [|e rest (_ & ? & ?) _ [? ?]]; [cbn; auto with real|].
  rewrite weighed_cons. split; [auto|lra].
Qed.

Lemma taken_exactly all : Forall counted all -> forall y, is_whole y ->
  weighed bound all <= y <= top ->
  remainder bound all y = y - weighed bound all /\ later bound all = weighed bound all.
Proof.
  induction 1 as [|e rest (stored & ? & ?) [? ?]%weighed_whole IH]; intros y ?; [cbn; lra|].
  rewrite weighed_cons. intro. unfold remainder, later in *. cbn [fold_left fold_right].
  replace (term bound e) with (factor e * bound e)
    by (unfold term; rewrite stored, whole_double; trivial; lra).
  rewrite (whole_double (y - _)) by (auto; lra).
  destruct (IH (y - factor e * bound e)) as [-> ->]; auto; [lra|].
  rewrite whole_double by (auto; lra). lra.
Qed.

Lemma term_at_least e : counted e -> Rmin top (factor e * bound e) <= term bound e.
Proof. intros (stored & ? & ?). unfold term. rewrite stored. auto using whole_at_least, Rmin_r. Qed.

Lemma later_at_least all : Forall counted all -> Rmin top (weighed bound all) <= later bound all.
Proof.
  induction 1 as [|e rest own [? ?]%weighed_whole IH]; [apply Rmin_r|].
  pose proof (term_at_least e own) as first. destruct own as (_ & ? & ?). rewrite weighed_cons.
  change (later bound (e :: rest)) with (fl (later bound rest + term bound e)).
  apply whole_at_least; [auto|lra|]. revert IH first.
  repeat apply Rmin_case_strong; lra.
Qed.

Lemma subtract_at_most y cap t taken : is_whole cap -> 0 <= cap <= top -> is_whole taken ->
  0 <= taken ->
  y <= cap -> Rmin top taken <= t -> fl (y - t) <= Rmax 0 (cap - taken).
Proof.
  intros ? ? ? ? ? large. apply fl_below.
  - apply whole_double; auto. apply Rmax_case_strong; lra.
  - revert large. apply Rmax_case_strong; apply Rmin_case_strong; lra.
Qed.

Lemma remainder_at_most all : Forall counted all -> forall y cap, is_whole cap -> 0 <= cap <= top ->
  y <= cap -> remainder bound all y <= Rmax 0 (cap - weighed bound all).
Proof.
  induction 1 as [|e rest own [_ ?]%weighed_whole IH]; intros y cap ? ? ?.
  { cbn. apply Rmax_case_strong; lra. }
  pose proof (term_at_least e own). destruct own as (_ & ? & ?). rewrite weighed_cons.
  eapply Rle_trans.
  - apply (IH _ (Rmax 0 (cap - factor e * bound e))); auto using subtract_at_most.
    apply Rmax_case_strong; lra.
  - unfold Rmax. repeat destruct Rle_dec; lra.
Qed.
End Bound.

Lemma over_whole divides e cap rest : bounded e -> double (factor e) -> is_whole (factor e) ->
  factor e * truly e <= top -> factor e = 1 \/ is_whole (truly e) /\ divides = true -> double cap ->
  (rest <= cap <= factor e * truly e -> over divides e rest <= truly e) /\
  (factor e * truly e <= cap -> truly e <= over divides e cap).
Proof.
  intros (positive & ? & _) stored [k whole] ? [one|[? ->]] same; unfold over; rewrite stored.
  - rewrite one in *. unfold Rdiv. rewrite Rinv_1, !Rmult_1_r, stored, !Rmult_1_r, same.
    pose proof (fl_below rest cap same). destruct divides; lra.
  - assert (1 <= factor e) by (rewrite whole in *; apply IZR_le; apply lt_IZR in positive; lia).
    assert (double (truly e)) by (apply whole_double; trivial; nra).
    split; intro; [apply fl_below|apply fl_above]; trivial;
      apply Rmult_le_reg_l with (factor e); trivial; field_simplify; lra.
Qed.

Theorem whole_safe divides before e after low high : let all := before ++ e :: after in
  Forall (fun e => bounded e /\ double (factor e) /\
  Forall is_whole [factor e; below e; above e]) all ->
  is_whole low -> is_whole high -> 0 <= low <= weighed truly all ->
  weighed truly all <= high <= top ->
  factor e = 1 \/ is_whole (truly e) /\ divides = true ->
  safe (truly e) (check divides (low, high) before e after).
Proof.
  intros all terms ? ? ? ? how.
  assert (Forall bounded all /\ Forall (counted below) all /\ Forall (counted above) all)
    as (ordered & lows & highs).
  { repeat split; (eapply Forall_impl, terms); intros a (? & ? & whole); trivial;
      rewrite !Forall_cons_iff in whole; unfold counted, bounded in *; intuition (auto; nra). }
  destruct (parts _ _ _ _ terms) as (_ & _ & _ & own & stored & whole%Forall_inv).
  destruct (parts _ _ _ _ ordered) as (?%weighed_order & ?%weighed_order & _ & (? & ? & _)).
  destruct (parts _ _ _ _ lows) as (earlier & rest & _), (parts _ _ _ _ highs)
    as (earlier' & rest' & _).
  destruct (weighed_whole _ _ earlier), (weighed_whole _ _ rest), (weighed_whole _ _ earlier'),
    (weighed_whole _ _ rest').
  pose proof (weighed_order all ordered).
  assert (0 <= factor e * truly e) by (apply Rmult_le_pos; lra).
  assert (weighed truly all = weighed truly before + (factor e * truly e + weighed truly after))
    by apply add_up_app.
  pose proof (fun cap rest => over_whole divides e cap rest own stored whole ltac:(lra) how)
    as divided.
  apply safe_by_values; fold all; unfold left_over.
  - apply (divided high 0); [apply whole_double; trivial|]; lra.
  - apply (divided (Rmax 0 (Rmax 0 (low - weighed above before) - weighed above after))); [|split].
    + apply whole_double; auto. unfold Rmax. repeat destruct Rle_dec; lra.
    + apply subtract_at_most; auto using later_at_least;
        [apply Rmax_case_strong|apply remainder_at_most]; trivial; lra.
    + unfold Rmax. repeat destruct Rle_dec; lra.
  - rewrite (proj1 (taken_exactly _ _ earlier high ltac:(trivial) ltac:(lra))).
    rewrite (proj2 (taken_exactly _ _ rest high ltac:(trivial) ltac:(lra))).
    assert (same : double (high - weighed below before - weighed below after))
      by (apply whole_double; auto; lra).
    rewrite same. apply (divided _ 0 same). lra.
  - eapply Rle_trans; [apply (remainder_at_most _ _ highs low low); trivial|apply Rmax_lub]; lra.
  - rewrite (proj1 (taken_exactly _ _ lows high ltac:(trivial) ltac:(lra))). lra.
Qed.
