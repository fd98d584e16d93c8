(* The statements about floats, each with its example. *)
From Coq Require Import Bool Lia List Lra Permutation Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Details Errors Sums Messages Allowance Exact.
Import ListNotations.
Local Open Scope R_scope.

(** Small numbers do not overflow *)

Definition tame k (a : Floats.float) := finite a /\ Rabs a <= bpow radix2 k.

Lemma tame_finite k a : tame k a -> finite a. Proof. now intros [? _]. Qed.

Lemma tame_rounded operation (a b : Floats.float) k : finite a -> finite b ->
  Rabs (operation (a : R) (b : R)) <= bpow radix2 k -> (0 <=? k)%Z && (k <? 1024)%Z = true ->
  tame k (rounded operation a b).
Proof.
  intros ? ? ?%Rabs_le_inv [?%Z.leb_le ?%Z.ltb_lt]%andb_true_iff.
  assert (double (bpow radix2 k)) by (apply nearest_power; cbn; lia).
  assert (small : Rabs (fl (operation a b)) <= bpow radix2 k).
  { apply Rabs_le. split; [apply fl_above|apply fl_below]; auto using double_opp; tauto. }
  repeat split; trivial. now apply (Rle_lt_trans _ _ _ small), bpow_lt.
Qed.

Lemma tame_input a : 0 <= a <= 16 -> tame 4 (input a).
Proof.
  intro. assert (small : Rabs a <= bpow radix2 4) by (apply Rabs_le; cbn; lra).
  split; trivial. now apply (Rle_lt_trans _ _ _ small), bpow_lt.
Qed.

Lemma tame_step operation a b j k : In operation [Rplus; Rminus; Rmult; Rmax] -> tame j a ->
  tame k b ->
  (0 <=? j)%Z && (0 <=? k)%Z && (j + k <? 1023)%Z = true ->
  tame (j + k + 1) (rounded operation a b).
Proof.
  intros listed [? ?%Rabs_le_inv] [? ?%Rabs_le_inv]
    [[one%Z.leb_le other%Z.leb_le]%andb_true_iff ?%Z.ltb_lt]%andb_true_iff.
  apply tame_rounded; trivial; [|apply andb_true_iff; lia].
  apply (bpow_le radix2) in one, other. rewrite !bpow_plus. cbn in *. apply Rabs_le.
  destruct listed as [<-|[<-|[<-|[<-|[]]]]]; [..|apply Rmax_case]; split; nra.
Qed.

Lemma tame_quotient a b k : tame k a -> 1 <= b <= 16 -> (0 <=? k)%Z && (k <? 1024)%Z = true ->
  tame k (rounded Rdiv a (input b)).
Proof.
  intros [? ?%Rabs_le_inv] ?. apply tame_rounded; [trivial|apply tame_input; lra|]. apply Rabs_le.
  cbn.
  assert (0 < / b <= / 1) by (split; [apply Rinv_0_lt_compat|apply Rinv_le]; lra).
  rewrite Rinv_1 in *. split; nra.
Qed.

Lemma fl_whole k : (0 <= k <= 16)%Z -> fl (IZR k) = IZR k.
Proof. intro. apply double_integer. lia. Qed.

Ltac is_tame := lazymatch goal with
  | |- tame _ (input _) => apply tame_input; lra
  | |- tame _ (rounded Rdiv _ _) => eapply tame_quotient; [is_tame|lra|reflexivity]
  | _ => eapply tame_step; [cbn; tauto|is_tame|is_tame|reflexivity]
  end.

Ltac each := repeat apply Forall_cons || apply Forall_nil.
Ltac nothing_overflows :=
  cbv -[finite rounded input nearest IZR Rplus Rminus Rmult Rdiv Rinv Rmax pow]; rewrite !fl_whole
  by lia; each;
  (eapply tame_finite; is_tame).

Lemma true_sum_recorded f a b : recorded f [a; b] (factor a * truly a + factor b * truly b).
Proof.
  assert (unrounded : forall z, step f z z) by (unfold step; cbn; auto).
  eexists. split; [|apply unrounded].
  eapply (two_parts f [a] [b]); [reflexivity|eapply one_term..|]; apply unrounded.
Qed.

(** The statements *)

Theorem allowance_is_enough : allowance_is_enough.
Proof.
  split.
  - cbn [app length]. split; [cbn; tauto|]. split; [each; unfold bounded; cbn; lra|].
    split; [|split; [|split]].
    + exists 2%nat, 5. split; [trivial|]. split; [lra|]. split; [|split].
      * each; (split; [cbn; lra|]); each; (apply (is_normal 0); [cbn; lra|easy]).
      * unfold least_unit, growth, roundoff, count. cbn. lra.
      * unfold least_underflow, growth, roundoff, tiniest, count. cbn. lra.
    + eexists. split; [apply true_sum_recorded|]. cbn. unfold double. rewrite !fl_whole by lia.
      repeat split; try lra. apply Rabs_le. lra.
    + cbn [factor]. rewrite fl_whole by lia. lra.
    + nothing_overflows.
  - intros [[[[[[[f divides] before] e] after] r] unit] underflow]
      (? & ? & ? & (z & ? & ?) & ? & _).
    now apply allowance_safe with f z.
Qed.

Theorem zero_is_exact : zero_is_exact.
Proof.
  split; [split; [|split; [right; split|nothing_overflows]]|].
  - each; unfold bounded, double; cbn; rewrite !fl_whole by lia; lra.
  - pose proof (true_sum_recorded binary64 (Build_entry 3 0 0 1) (Build_entry 5 0 0 2)) as sum.
    cbn in sum. now rewrite !Rmult_0_r, Rplus_0_r in sum.
  - each; (split; [apply fl_zero|cbn; lra]).
  - intros [[[divides before] e] after] (terms & [exact|[sum heavy]] & _); apply zero_safe; trivial.
    + apply exactly_zero, exact. apply Forall_and_inv in terms. tauto.
    + apply recorded_zero, sum. eapply Forall_impl, Forall_and, heavy; [|apply terms].
      unfold visible. cbn. tauto.
Qed.

Theorem whole_numbers_are_exact : whole_numbers_are_exact.
Proof.
  split.
  - repeat apply conj; try (cbn; lra).
    + each; (split; [unfold bounded; cbn; lra|apply fl_whole; lia]).
    + each; apply whole_number.
    + right. split; [apply whole_number|trivial].
    + nothing_overflows.
  - intros [[[[[divides before] e] after] low] high] (terms & whole & ? & ? & ? & _).
    rewrite !Forall_cons_iff, !Forall_app, !Forall_map in whole.
    apply whole_safe; try tauto. rewrite !Forall_forall in *.
    intros a listed. destruct (terms a listed). rewrite !Forall_cons_iff. intuition.
Qed.
