(* The allowance puts the ends of a sum as far out as Messages.v needs. *)
From Coq Require Import Lia List Lra Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Floats Errors Sums Messages.
Import ListNotations.
Local Open Scope R_scope.

(** From the longest row to this one *)

Lemma growth_eq f n : (0 < digits f)%Z ->
  growth reals (roundoff f) n = (growing f * w) ^ (n + 5).
Proof.
  intro positive. pose proof (roundoff_range f positive).
  destruct (growing_spec f positive) as [one _].
  destruct (growing_spec binary64 eq_refl) as [other _].
  change (roundoff binary64) with (/ IZR (2 ^ 53)) in other.
  unfold growth. cbn -[Pos.iter_op Z.pow]. replace (1 / _) with (growing f * w).
  - replace (n + 5)%nat with (S (n + 4)) by lia. induction (n + 4)%nat as [|k IH]; [cbn; lra|].
    rewrite Nat2Pos.inj_succ, Pos.iter_op_succ, IH; [trivial|intros; ring|easy].
  - cbn in *. apply Rmult_eq_reg_r with (1 - roundoff f); [|lra]. field_simplify; [nra|lra].
Qed.

Lemma mean_growth q n m : 1 <= q -> (0 < n <= m)%nat -> (q ^ n - 1) / INR n <= (q ^ m - 1) / INR m.
Proof.
  intros big [positive longer]. induction longer as [|m longer IH]; [lra|].
  eapply Rle_trans; [apply IH|]. assert (0 < INR m) by (apply lt_0_INR; lia).
  assert (q ^ m - 1 <= INR m * (q ^ m * (q - 1))).
  { clear - big. induction m; [cbn; lra|]. rewrite S_INR. cbn [pow].
    assert (0 <= (INR m + 1) * (q ^ m * (q - 1) * (q - 1))); [|nra].
    pose proof (pow_R1_Rle q m big). pose proof (pos_INR m). repeat apply Rmult_le_pos; lra. }
  rewrite S_INR. cbn [pow]. apply Rmult_le_reg_r with (INR m * (INR m + 1)); [nra|].
  field_simplify; lra.
Qed.

Lemma allowed_here f all unit underflow : In f [binary64; binary32; binary16] ->
  Forall bounded all -> allowed f (map factor all) unit underflow ->
  let n := INR (length all) in let G := (growing f * w) ^ (length all + 5) in
  exists heaviest, 1 <= heaviest /\ Forall (ordinary f heaviest) all /\
    (G - 1) * (2049 / 2048) <= (n + 5) * unit /\
    4 * (n + 4) * G * (heaviest * half_tiniest f) <= underflow.
Proof.
  intros (positive & ? & _)%no_finer all_bounded
    (ρ & heaviest & longer & ? & weights & for_unit & for_underflow) n G.
  rewrite map_length in longer. rewrite Forall_map in weights.
  exists heaviest. pose proof w_big. assert (big : 1 <= growing f * w) by nra.
  unfold least_unit, least_underflow, count in *. rewrite growth_eq in * by trivial.
  cbn -[Nat.add] in for_unit, for_underflow. rewrite <- INR_IZR_INZ in *.
  assert (0 <= n <= INR ρ) by (split; [apply pos_INR|now apply le_INR]). split; trivial.
  split; [|split].
  - rewrite Forall_forall in *. intros e listed. destruct (weights e listed) as [? kept].
    rewrite !Forall_cons_iff in kept. unfold ordinary. intuition.
  - pose proof (mean_growth _ (length all + 5) (ρ + 5) big ltac:(lia)) as mean. fold G in mean.
    replace (INR (length all + 5)) with (n + 5) in mean by (rewrite plus_INR; cbn; unfold n; lra).
    replace (G - 1) with ((n + 5) * ((G - 1) / (n + 5))) by (field; lra). nra.
  - assert (1 <= G <= (growing f * w) ^ (ρ + 5))
      by (split; [now apply pow_R1_Rle|apply Rle_pow; trivial; lia]).
    pose proof (half_tiniest_positive f). rewrite plus_INR in for_underflow.
    cbn [INR] in for_underflow.
    replace (tiniest f) with (2 * half_tiniest f) in for_underflow by apply half_twice.
    assert (0 <= heaviest * half_tiniest f) by nra.
    assert ((n + 4) * G <= (INR ρ + 4) * (growing f * w) ^ (ρ + 5)) by nra. nra.
Qed.

(** The ends as they were given *)

Definition ends_near z (low high near far : R) := double low /\ double high /\
  0 <= near /\ 0 <= far /\ low <= near /\ high <= far /\
  low - (w ^ 3 - 1) * near - 2 * h <= z <= high + (w ^ 3 - 1) * far + 2 * h.

Lemma magnitude_eq a : double a -> magnitude floats a = Rabs a.
Proof.
  intro same. cbn. rewrite Rminus_0_l, fl_opp, same.
  apply Rmax_case_strong; split_Rabs; lra.
Qed.

Lemma tolerance_near z y atol rtol : Rabs (z - y) <= atol + rtol * Rabs y ->
  0 <= atol -> 0 <= rtol -> double y -> double atol ->
  let noise := fl (atol + fl (rtol * Rabs y)) in
  let far := Rmax (fl (y + noise)) (- fl (y - noise)) in
  ends_near z (fl (y - noise)) (fl (y + noise)) far far.
Proof.
  intros ?%Rabs_le_inv positive ? y_double atol_double noise far.
  assert (product : close w 1 h (rtol * Rabs y) (fl (rtol * Rabs y))).
  { apply fl_close. pose proof (Rabs_pos y). nra. }
  destruct (close_positive product).
  assert (error : upto w 2 h (atol + rtol * Rabs y) noise).
  { loosely ltac:(eapply upto_trans;
      [apply upto_plus; [apply (upto_same w _ w_big positive)|apply (proj1 product)]|
      apply (add_close atol _ atol_double (fl_double _)); lra]). }
  destruct error as (? & ? & ? & ?). assert (noise_double : double noise) by apply fl_double.
  pose proof (sum_error y noise y_double noise_double) as up.
  pose proof (sum_error y (- noise) y_double (double_opp _ noise_double)) as down.
  fold (y - noise) in down.
  assert (fl (y - noise) <= fl (y + noise)) by (apply fl_monotone; lra).
  assert (fl (y + noise) <= far /\ - fl (y - noise) <= far) by (split; [apply Rmax_l|apply Rmax_r]).
  assert (noise <= far).
  { destruct (Rle_lt_dec 0 y).
    - pose proof (fl_above noise (y + noise) noise_double). lra.
    - pose proof (fl_below (y - noise) _ (double_opp _ noise_double)). lra. }
  assert (Rabs (fl (y + noise)) <= far /\ Rabs (fl (y - noise)) <= far) as [? ?]
    by (split; apply Rabs_le; lra).
  apply Rabs_le_inv in up, down. pose proof w_cubed.
  assert (0 <= (w - 1) * (w - 1) /\ 0 <= (w - 1) * (w - 1) * (w - 1))
    by (split; repeat apply Rmult_le_pos; lra).
  assert ((w ^ 2 - 1) * noise <= (w ^ 2 - 1) * far /\
    (w - 1) * Rabs (fl (y + noise)) <= (w - 1) * far /\
      (w - 1) * Rabs (fl (y - noise)) <= (w - 1) * far)
    by (repeat split; apply Rmult_le_compat_l; lra).
  assert (w ^ 2 * h <= 2 * h /\ (w - 1 + (w ^ 2 - 1)) * far <= (w ^ 3 - 1) * far)
    by (split; apply Rmult_le_compat_r; lra).
  repeat split; try apply fl_double; lra.
Qed.

Definition allowance n unit underflow reach :=
  fl (fl (fl (INR (n + 5) * unit) * reach) + underflow).

Lemma enclosure_near z r n unit underflow : agrees z r ->
  exists low high near far, ends_near z low high near far /\
    let y := enclosure floats n unit underflow r in
    fst y = Rmax 0 (fl (low - allowance n unit underflow near)) /\
    snd y = fl (high + allowance n unit underflow far).
Proof.
  pose proof h_positive. pose proof (pow_R1_Rle w 3 w_big). unfold allowance. rewrite INR_IZR_INZ.
  destruct r as [low high|y atol rtol]; cbn -[magnitude Nat.add].
  - intros (? & ? & ?). exists low, high, (Rmax low 0), (Rabs high). split.
    + pose proof (Rmax_l low 0). pose proof (Rmax_r low 0). pose proof (Rle_abs high).
      pose proof (Rabs_pos high). repeat split; trivial; nra.
    + now rewrite magnitude_eq.
  - intros (? & ? & ? & ? & ?). do 4 eexists. split; [now apply (tolerance_near z y atol rtol)|].
    now rewrite magnitude_eq, Rminus_0_l, fl_opp, fl_double.
Qed.

(** The allowance as it is worked out *)

Lemma allowance_upto n unit underflow reach : w - 1 <= INR (n + 5) * unit -> 0 <= reach ->
  0 <= underflow ->
  upto w 3 (2 * h) (INR (n + 5) * unit * reach + underflow) (allowance n unit underflow reach).
Proof.
  unfold allowance. generalize (INR (n + 5) * unit). intros share large ? positive.
  pose proof w_big.
  assert (first : close w 1 0 share (fl share)).
  { apply normal_close, (is_normal (- 53)); [easy|lra| |easy].
    change (roundoff binary64 <= share). pose proof (growing_spec binary64 eq_refl). lra. }
  destruct (close_positive first). apply (close_scale reach) in first; trivial.
  rewrite !(Rmult_comm reach) in first.
  assert (second : close w 1 h (fl share * reach) (fl (fl share * reach))) by (apply fl_close; nra).
  destruct (close_positive second).
  loosely ltac:(eapply upto_trans;
    [apply upto_add, positive; eapply upto_trans; [apply (proj1 first)|apply (proj1 second)]|
    apply fl_close; lra]).
Qed.

(* M is the factor of all errors but those in forming the given ends. [tiny] is one underflow. *)
Lemma allowance_large n unit underflow reach M G tiny : 1 <= M -> M * w ^ 3 <= G -> h <= tiny ->
  0 <= reach ->
  (G - 1) * (2049 / 2048) <= (INR n + 5) * unit -> 4 * (INR n + 4) * G * tiny <= underflow ->
  (M * w ^ 3 - 1) * reach + (4 * INR n + 14) * (M * tiny) <= allowance n unit underflow reach.
Proof.
  intros ? ? ? ? for_unit ?. pose proof w_big. pose proof w_cubed. pose proof h_positive.
  pose proof (pos_INR n).
  replace (INR n + 5) with (INR (n + 5)) in for_unit by (rewrite plus_INR; cbn; lra).
  assert (w <= w ^ 3) by (rewrite <- (pow_1 w) at 1; apply Rle_pow; auto). set (c := w ^ 3) in *.
  assert (c <= M * c) by nra. assert (h <= M * tiny) by nra.
  assert (M * c * tiny <= G * tiny) by nra.
  assert (c * (4 * (INR n + 4) * (M * tiny)) <= underflow) by nra.
  assert (c * (M * c - 1) <= INR (n + 5) * unit) by nra.
  destruct (allowance_upto n unit underflow reach) as (_ & _ & _ & error); trivial; [lra| |].
  { enough (0 <= c * (4 * (INR n + 4) * (M * tiny))) by lra. apply Rmult_le_pos; nra. }
  fold c in error. apply Rmult_le_reg_l with c; nra.
Qed.

(** The count *)

(* The errors' factors are P in the sum, K in a message, r in adding the allowance, and c in forming
   the given ends. *)
Section Count.
Variables P K r c n tiny : R.
Hypothesis signs : 1 <= P /\ 1 <= K /\ 1 <= r /\ 1 <= c /\ 0 <= n /\ 0 < tiny.
Let M := P * K * r.

Lemma factors : 1 <= P * K /\ P <= P * K <= M /\ 0 <= n * tiny /\ tiny <= M * tiny.
Proof. assert (P <= P * K) by nra. assert (P * K <= M) by (unfold M; nra). repeat split; nra. Qed.

Lemma low_end_is_low low near A z y s : 0 <= near -> low <= near ->
  low - (c - 1) * near - 2 * tiny <= z ->
  (M * c - 1) * near + (4 * n + 14) * (M * tiny) <= A -> y <= r * (low - A) ->
  z <= P * (s + 3 * n * tiny) ->
  K * (y + (n + 1) * tiny) <= s.
Proof.
  intros ? under ? ? rounded ?. destruct factors as (positive & ordered & ? & ?).
  assert (P * K * y <= M * (low - A)) by (clear - rounded positive; unfold M; nra).
  assert ((M - 1) * low <= (M - 1) * near) by (apply Rmult_le_compat_l; lra).
  assert (0 <= (M - 1) * (c - 1) * near /\ 0 <= (M - 1) * near /\ 0 <= (c - 1) * near /\
    0 <= M * (n * tiny))
    by (repeat split; repeat apply Rmult_le_pos; lra).
  assert (0 <= (M - 1) * A) by (apply Rmult_le_pos; lra).
  assert (0 <= (M - P) * (n * tiny) /\ 0 <= (M - P * K) * (n * tiny + tiny))
    by (split; apply Rmult_le_pos; lra).
  apply Rmult_le_reg_l with P; lra.
Qed.

Lemma high_end_is_high high A s far z : high <= far -> z <= high + (c - 1) * far + 2 * tiny ->
  (M * c - 1) * far + (4 * n + 14) * (M * tiny) <= A -> s <= P * (z + 3 * n * tiny) ->
  r * (K * (s + (n + 1) * tiny)) < high + A.
Proof.
  intros. destruct factors as (? & ? & ? & ?).
  assert (0 <= (P - 1) * (n * tiny + tiny)) by (apply Rmult_le_pos; lra).
  assert (P * z <= P * (high + (c - 1) * far + 2 * tiny)) by (apply Rmult_le_compat_l; lra).
  assert (r * K * (s + (n + 1) * tiny) <= r * K *
    (P * (high + (c - 1) * far + (4 * n + 3) * tiny))).
  { apply Rmult_le_compat_l; [apply Rmult_le_pos|]; lra. }
  assert ((M - 1) * high <= (M - 1) * far) by (apply Rmult_le_compat_l; lra). unfold M in *. lra.
Qed.
End Count.

Lemma times_big a b : 1 <= a -> 1 <= b -> 1 <= a * b. Proof. nra. Qed.

(* The check is safe for each entry. With no entries, its ends hold 0. *)
Definition safe_row divides all (y : R * R) := (all = [] -> fst y <= 0 <= snd y) /\
  forall before e after, all = before ++ e :: after ->
    (divides = false -> fl (factor e) <= 2 ^ 1000) ->
    safe (truly e) (check divides y before e after).

Theorem allowance_safe f divides all r unit underflow z :
  In f [binary64; binary32; binary16] -> Forall bounded all ->
  allowed f (map factor all) unit underflow -> recorded f factor truly all z -> agrees z r ->
  safe_row divides all (enclosure floats (length all) unit underflow r).
Proof.
  intros usual all_bounded enough sum given.
  destruct (allowed_here f all _ _ usual all_bounded enough)
    as (heaviest & heavy & terms & for_unit & for_underflow).
  apply (recorded_close f heaviest usual heavy) in sum as [(_ & _ & ? & up) (_ & _ & ? & down)];
    trivial.
  destruct (enclosure_near z r (length all) unit underflow given)
    as (low & high & near & far & (low_double & high_double & ? & ? & ? & ? & ? & ?) & low_eq &
      high_eq).
  destruct (enclosure _ _ _ _ _) as [low_end high_end]. cbn [fst snd] in *.
  destruct (no_finer f usual) as (_ & ? & ?). pose proof w_big. pose proof h_positive.
  set (n := length all) in *. set (tiny := heaviest * half_tiniest f) in *.
  set (P := growing f ^ (n + 3)) in *. set (K := w ^ (n + 3)). set (M := P * K * w).
  assert (1 <= P /\ 1 <= K /\ 1 <= w ^ 3) as (? & ? & ?) by (repeat split; apply pow_R1_Rle; lra).
  assert (1 <= M) by (now repeat apply times_big).
  assert (times_h : forall a, a <= heaviest -> a * h <= tiny).
  { intros a ?. apply Rle_trans with (heaviest * h);
      [apply Rmult_le_compat_r|apply Rmult_le_compat_l]; lra. }
  pose proof (times_h 1 heavy).
  assert (covered : M * w ^ 3 <= (growing f * w) ^ (n + 5)).
  { replace (_ ^ (n + 5)) with (M * (growing f * growing f * w)).
    - apply Rmult_le_compat_l; [lra|].
      replace (w ^ 3) with (w * w * w) by ring.
      apply Rmult_le_compat_r, Rmult_le_compat; lra.
    - unfold M, P, K. rewrite Rpow_mult_distr, !pow_add. ring. }
  pose proof (fun reach positive => allowance_large n unit underflow reach M _ tiny
    ltac:(lra) covered ltac:(lra) positive for_unit for_underflow) as large.
  pose proof (pos_INR n). assert (0 <= INR n * tiny) by (apply Rmult_le_pos; lra).
  enough ((0 < low_end -> K * (low_end + (INR n + 1) * tiny) <= weighed truly all) /\
    K * (weighed truly all + (INR n + 1) * tiny) < high_end) as [under over].
  { split; [intros ->; cbn [weighed add_up map fold_right fst snd] in *|intros before e after -> ?].
    { assert (signs : 1 <= K /\ 0 < (INR n + 1) * tiny) by lra. clear - under over signs.
      split; [apply Rnot_lt_le; intro some; specialize (under some)|]; nra. }
    apply row_is_safe with (spare := (INR n + 1) * tiny); trivial; rewrite ?low_eq, ?high_eq.
    - eapply Forall_impl, terms. now intros a ([? _] & _ & _ & ?).
    - destruct (parts _ _ _ _ terms) as (_ & _ & _ & _ & ?%times_h & _). fold n.
      assert (INR n * h <= INR n * tiny) by (apply Rmult_le_compat_l; lra). lra.
    - apply double_max; [apply fl_zero|apply fl_double].
    - apply fl_double. }
  rewrite low_eq, high_eq. split.
  - apply Rmax_case; [lra|]. intro positive. specialize (large near ltac:(trivial)).
    set (A := allowance _ _ _ near) in *. assert (A_double : double A) by apply fl_double.
    destruct (Rle_lt_dec (low - A) 0) as [?%fl_negative|]; [lra|].
    destruct (add_close low (- A) low_double (double_opp A A_double)) as [_ (_ & _ & _ & error)];
      [lra|].
    fold (low - A) in error.
    apply (low_end_is_low P K w (w ^ 3) (INR n) tiny) with low near A z; fold M; lra.
  - specialize (large far ltac:(trivial)). set (A := allowance _ _ _ far) in *.
    assert (wide : w * (K * (weighed truly all + (INR n + 1) * tiny)) < high + A).
    { apply (high_end_is_high P K w (w ^ 3) (INR n) tiny) with far z; fold M; lra. }
    assert (0 <= K * (weighed truly all + (INR n + 1) * tiny)) by (apply Rmult_le_pos; lra).
    destruct (add_close high A high_double (fl_double _)) as [(_ & _ & _ & error) _].
    + eapply Rle_trans, Rlt_le, wide. apply Rmult_le_pos; lra.
    + apply Rmult_lt_reg_l with w; lra.
Qed.
