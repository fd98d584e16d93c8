(* How far one rounding moves a number, and how such errors add up. *)
From Coq Require Import Lia List Lra Reals.
From Flocq Require Import Core Plus_error Relative.
From IntervalPassing Require Import Floats.
Import ListNotations.
Local Open Scope R_scope.

(* a is at most b, but for k relative errors of factor w and an absolute error e. *)
Definition upto (w : R) (k : nat) e a b := 1 <= w /\ 0 <= e /\ 0 <= b /\ a <= w ^ k * (b + e).
Definition close w k e a b := upto w k e a b /\ upto w k e b a.

Lemma upto_same w a : 1 <= w -> 0 <= a -> upto w 0 0 a a.
Proof. unfold upto. cbn. lra. Qed.

Lemma upto_trans w j k d e a b c : upto w j d a b -> upto w k e b c -> upto w (j + k) (d + e) a c.
Proof.
  intros (big & ? & ? & first) (_ & ? & ? & ?). repeat split; try lra.
  pose proof (pow_R1_Rle w j big). pose proof (pow_R1_Rle w k big).
  rewrite pow_add, Rmult_assoc. eapply Rle_trans; [apply first|]. apply Rmult_le_compat_l; nra.
Qed.

Lemma upto_weaken w w' j k d e a a' b b' : upto w j d a b ->
  w <= w' -> (j <= k)%nat -> d <= e -> a' <= a -> b <= b' -> upto w' k e a' b'.
Proof.
  intros (big & ? & ? & ?) ? ? ? ? ?. repeat split; try lra. pose proof (pow_R1_Rle w j big).
  assert (w ^ j <= w' ^ k)
    by (apply Rle_trans with (w' ^ j); [apply pow_incr|apply Rle_pow]; trivial; lra).
  nra.
Qed.

(* Leaves the claim that the errors are small enough to arithmetic. *)
Ltac loosely given := eapply upto_weaken; [given|try apply Rle_refl; try lia; try lra..].

Lemma upto_plus w j k d e a b a' b' : upto w j d a b -> upto w k e a' b' ->
  upto w (max j k) (d + e) (a + a') (b + b').
Proof.
  intros one other. assert (upto w (max j k) d a b) by loosely ltac:(apply one).
  assert (upto w (max j k) e a' b') by loosely ltac:(apply other). unfold upto in *. lra.
Qed.

Lemma upto_add w k e a b c : upto w k e a b -> 0 <= c -> upto w k e (a + c) (b + c).
Proof. intros (big & ?) ?. pose proof (pow_R1_Rle w k big). repeat split; nra. Qed.

Lemma upto_scale c w k e a b : 0 <= c -> upto w k e a b -> upto w k (c * e) (c * a) (c * b).
Proof. intros ? (? & ? & ? & ?). repeat split; nra. Qed.

Lemma upto_max w k e a b : upto w k e a b -> upto w k e (Rmax 0 a) b.
Proof. intros (big & ?). pose proof (pow_R1_Rle w k big). apply Rmax_case; repeat split; nra. Qed.

Lemma close_sym w k e a b : close w k e a b -> close w k e b a.
Proof. now intros [? ?]. Qed.
Lemma close_same w a : 1 <= w -> 0 <= a -> close w 0 0 a a.
Proof. split; now apply upto_same. Qed.
Lemma close_positive {w k e a b} : close w k e a b -> 0 <= a /\ 0 <= b.
Proof. intros [there back]. split; [apply back|apply there]. Qed.

Lemma close_trans w j k d e a b c : close w j d a b -> close w k e b c ->
  close w (j + k) (d + e) a c.
Proof.
  intros [? ?] [? ?]. split; [|rewrite Nat.add_comm, Rplus_comm]; eapply upto_trans; eassumption.
Qed.
Lemma close_weaken w w' j k d e a a' b b' : close w j d a b ->
  w <= w' -> (j <= k)%nat -> d <= e -> a' = a -> b' = b -> close w' k e a' b'.
Proof.
  intros [there back] ? ? ? -> ->. split; [loosely ltac:(apply there)|loosely ltac:(apply back)].
Qed.
Lemma close_plus w j k d e a b a' b' : close w j d a b -> close w k e a' b' ->
  close w (max j k) (d + e) (a + a') (b + b').
Proof. intros [? ?] [? ?]. split; now apply upto_plus. Qed.
Lemma close_scale c w k e a b : 0 <= c -> close w k e a b -> close w k (c * e) (c * a) (c * b).
Proof. intros ? [? ?]. split; now apply upto_scale. Qed.

Ltac closely given := eapply close_weaken; [given|try apply Rle_refl; try lia; try lra..].

(** One format *)

Definition growing f := / (1 - roundoff f).
Definition half_tiniest f := tiniest f / 2.

Lemma half_tiniest_positive f : 0 < half_tiniest f.
Proof. pose proof (bpow_gt_0 radix2 (least_exponent f)). unfold half_tiniest, tiniest. lra. Qed.

Lemma half_twice f : 2 * half_tiniest f = tiniest f.
Proof. unfold half_tiniest. lra. Qed.

Lemma least_normal f : tiniest f / (2 * roundoff f) = bpow radix2 (least_exponent f + digits f - 1).
Proof.
  unfold tiniest, roundoff, Z.sub. rewrite !bpow_plus, (bpow_opp _ (digits f)).
  change (bpow radix2 (- (1))) with (/ 2). field. apply Rgt_not_eq, bpow_gt_0.
Qed.

Lemma is_normal k a f : bpow radix2 k <= a -> (least_exponent f + digits f - 1 <= k)%Z ->
  keeps_digits a f.
Proof. intros large ?. left. rewrite least_normal. now eapply Rle_trans, large; apply bpow_le. Qed.

Section Format.
Variable f : format.
Hypothesis has_digits : (0 < digits f)%Z.
Local Instance positive_digits : Prec_gt_0 (digits f) := has_digits.

Lemma roundoff_range : 0 < roundoff f <= / 2.
Proof. split; [apply bpow_gt_0|apply (bpow_le radix2 _ (-1)); lia]. Qed.

Lemma roundoff_eq : / 2 * bpow radix2 (- digits f + 1) = roundoff f.
Proof. rewrite bpow_plus. unfold roundoff. change (bpow radix2 1) with 2. lra. Qed.

Lemma growing_spec : growing f * (1 - roundoff f) = 1 /\ 1 + roundoff f <= growing f.
Proof.
  pose proof roundoff_range.
  assert (growing f * (1 - roundoff f) = 1) by (unfold growing; field; lra). split; nra.
Qed.

Lemma growing_big : 1 <= growing f.
Proof. pose proof roundoff_range. pose proof growing_spec. lra. Qed.

Lemma nearest_monotone a b : a <= b -> nearest f a <= nearest f b.
Proof. apply round_le; auto with typeclass_instances. Qed.
Lemma nearest_zero : nearest f 0 = 0.
Proof. apply round_0; auto with typeclass_instances. Qed.
Lemma nearest_positive a : 0 <= a -> 0 <= nearest f a.
Proof. rewrite <- nearest_zero at 2. apply nearest_monotone. Qed.
Lemma nearest_negative a : a <= 0 -> nearest f a <= 0.
Proof. rewrite <- nearest_zero at 2. apply nearest_monotone. Qed.
Lemma nearest_twice a : nearest f (nearest f a) = nearest f a.
Proof. apply round_generic, generic_format_round; auto with typeclass_instances. Qed.
Lemma nearest_power k : (least_exponent f <= k)%Z -> nearest f (bpow radix2 k) = bpow radix2 k.
Proof. intro. apply round_generic, generic_format_FLT_bpow; auto with typeclass_instances. Qed.

Lemma close_by_error a eps eta e : 0 <= a -> nearest f a = a * (1 + eps) + eta ->
  Rabs eps <= roundoff f -> Rabs eta <= e -> close (growing f) 1 e a (nearest f a).
Proof.
  intros positive error ?%Rabs_le_inv ?%Rabs_le_inv. pose proof (nearest_positive a positive).
  pose proof growing_big. destruct growing_spec as [inverse ?].
  assert (a * (1 - roundoff f) <= nearest f a + e) by nra.
  assert (nearest f a <= (1 + roundoff f) * a + e) by nra.
  repeat split; try lra; rewrite pow_1; [|nra].
  rewrite <- (Rmult_1_l a), <- inverse at 1. nra.
Qed.

Lemma nearest_close a : 0 <= a -> close (growing f) 1 (half_tiniest f) a (nearest f a).
Proof.
  intro. edestruct (error_N_FLT radix2 (least_exponent f) _ has_digits)
    as (eps & eta & ? & ? & _ & error).
  eapply close_by_error; [trivial|apply error|now rewrite <- roundoff_eq|].
  unfold half_tiniest, tiniest. lra.
Qed.

Lemma normal_close a : 0 <= a -> keeps_digits a f -> close (growing f) 1 0 a (nearest f a).
Proof.
  pose proof roundoff_range. intros ? [normal|same].
  - edestruct (relative_error_N_FLT_ex radix2 (least_exponent f) _ has_digits) with (x := a)
      as (eps & ? & error).
    + now rewrite Rabs_pos_eq, <- least_normal.
    + apply close_by_error with eps 0; rewrite ?Rabs_R0, ?Rplus_0_r, <- ?roundoff_eq;
        [trivial|apply error|trivial|lra].
  - apply close_by_error with 0 0; rewrite ?Rabs_R0; lra.
Qed.

Lemma in_format a : nearest f a = a ->
  generic_format radix2 (FLT_exp (least_exponent f) (digits f)) a.
Proof. intros <-. apply generic_format_round; auto with typeclass_instances. Qed.

(* A sum of two floats is exact where it underflows. *)
Lemma sum_close a b : nearest f a = a -> nearest f b = b -> 0 <= a + b ->
  close (growing f) 1 0 (a + b) (nearest f (a + b)).
Proof.
  intros one%in_format other%in_format ?.
  edestruct (FLT_plus_error_N_ex radix2 _ _ (fun k => negb (Z.even k)) a b one other)
    as (eps & small & error).
  apply close_by_error with eps 0; rewrite ?Rabs_R0, ?Rplus_0_r; [trivial|apply error| |lra].
  rewrite <- roundoff_eq. eapply Rle_trans; [apply small|apply u_rod1pu_ro_le_u_ro].
Qed.
End Format.

(** Doubles *)

Notation fl := (nearest binary64).
Notation w := (growing binary64).
Notation h := (half_tiniest binary64).

Definition w_big := growing_big binary64 eq_refl.
Definition h_positive := half_tiniest_positive binary64.
Definition fl_monotone := nearest_monotone binary64 eq_refl.
Definition fl_zero := nearest_zero binary64.
Definition fl_positive := nearest_positive binary64 eq_refl.
Definition fl_negative := nearest_negative binary64 eq_refl.
Definition fl_double a : double (fl a) := nearest_twice binary64 eq_refl a.
Definition fl_close := nearest_close binary64 eq_refl.
Definition add_close := sum_close binary64 eq_refl.

Lemma fl_opp a : fl (- a) = - fl a. Proof. apply round_NE_opp. Qed.
Lemma double_opp a : double a -> double (- a). Proof. unfold double. rewrite fl_opp. lra. Qed.
Lemma double_max a b : double a -> double b -> double (Rmax a b).
Proof. now apply Rmax_case. Qed.
Lemma fl_above a b : double a -> a <= b -> a <= fl b.
Proof. intros same ?%fl_monotone. now rewrite <- same. Qed.
Lemma fl_below a b : double b -> a <= b -> fl a <= b.
Proof. intros same ?%fl_monotone. now rewrite <- same. Qed.

Lemma double_integer k : (Z.abs k < 2 ^ 53)%Z -> double (IZR k).
Proof.
  intro. apply round_generic, generic_format_FLT; [auto with typeclass_instances|].
  exists (Float radix2 k 0); [unfold F2R; cbn; lra|trivial|easy].
Qed.

#[export] Instance binary64_digits : Prec_gt_0 (digits binary64) := eq_refl.

Lemma fl_keeps_whole a : is_whole a -> is_whole (fl a).
Proof.
  intros [k ->]. exists (Ztrunc (fl (IZR k))). rewrite <- round_FIX_IZR. symmetry.
  apply round_generic, generic_round_generic; auto with typeclass_instances.
  apply generic_format_FIX. exists (Float radix2 k 0); [unfold F2R; cbn; lra|trivial].
Qed.

Lemma floor_double a : double a -> double (IZR (Zfloor a)).
Proof.
  intros format%in_format; [|easy]. rewrite <- round_FIX_IZR.
  apply round_generic, generic_round_generic; auto with typeclass_instances.
Qed.

Lemma double_above a : exists high, double high /\ a <= high.
Proof.
  exists (bpow radix2 (Z.max 0 (mag radix2 a))). split; [apply nearest_power; cbn; lia|].
  eapply Rle_trans, bpow_le, Z.le_max_r. eapply Rle_trans, Rlt_le, bpow_mag_gt. apply Rle_abs.
Qed.

Lemma w_cubed : w ^ 3 <= 2049 / 2048.
Proof.
  pose proof w_big. destruct (growing_spec binary64 eq_refl) as [inverse _].
  assert (roundoff binary64 <= / 8192) by (apply (bpow_le radix2 _ (-13)); easy).
  apply Rle_trans with ((8192 / 8191) ^ 3); [apply pow_incr; nra|lra].
Qed.

Lemma sum_error a b : double a -> double b ->
  Rabs (a + b - fl (a + b)) <= (w - 1) * Rabs (fl (a + b)).
Proof.
  intros one%in_format other%in_format; try easy. pose proof (growing_spec binary64 eq_refl).
  edestruct (@FLT_plus_error_N_round_ex radix2 _ 53 eq_refl (fun k => negb (Z.even k)) _ _ one
    other)
    as (eps & small & error).
  change (a + b = fl (a + b) * (1 + eps)) in error. unfold u_ro in small.
  rewrite (roundoff_eq binary64 : _ * bpow radix2 (- (53) + 1) = _) in small.
  replace (a + b - fl (a + b)) with (eps * fl (a + b)) by lra. rewrite Rabs_mult.
  apply Rmult_le_compat_r; [apply Rabs_pos|lra].
Qed.

Lemma no_finer f : In f [binary64; binary32; binary16] ->
  (0 < digits f)%Z /\ w <= growing f /\ h <= half_tiniest f.
Proof.
  intro listed. assert (0 < digits f <= 53 /\ -1074 <= least_exponent f)%Z as [[positive ?] ?].
  { destruct listed as [<-|[<-|[<-|[]]]]; cbn; lia. }
  pose proof (roundoff_range f positive). split; [trivial|split].
  - assert (roundoff binary64 <= roundoff f) by (apply bpow_le; cbn; lia). apply Rinv_le; lra.
  - assert (tiniest binary64 <= tiniest f) by now apply bpow_le. unfold half_tiniest. lra.
Qed.

Global Opaque nearest growing half_tiniest.
