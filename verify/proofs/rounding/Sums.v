(* A recorded sum of ρ terms is within ρ + 3 roundings of the true one. *)
From Coq Require Import Lia List Lra Permutation Reals.
From IntervalPassing Require Import Floats Errors.
Import ListNotations.
Local Open Scope R_scope.

(* A weight and an entry are any reals. The decoder has the weight's nearest double, and bounds. *)
Record entry := { factor : R; truly : R; below : R; above : R }.
Definition bounded e := 0 < factor e /\ 0 <= below e <= truly e /\ truly e <= above e.

Definition add_up (term : entry -> R) all := fold_right Rplus 0 (map term all).
Definition weighed (bound : entry -> R) := add_up (fun e => factor e * bound e).

Lemma add_up_cons term e rest : add_up term (e :: rest) = term e + add_up term rest.
Proof. reflexivity. Qed.
Lemma add_up_app term some rest : add_up term (some ++ rest) = add_up term some + add_up term rest.
Proof. unfold add_up. induction some; cbn; lra. Qed.
Lemma add_up_permuted term a b : Permutation a b -> add_up term a = add_up term b.
Proof. unfold add_up. induction 1; cbn; lra. Qed.
Lemma add_up_monotone f g all : Forall (fun e => f e <= g e) all -> add_up f all <= add_up g all.
Proof. unfold add_up. induction 1; cbn; lra. Qed.

Lemma weighed_order all : Forall bounded all ->
  0 <= weighed below all <= weighed truly all /\ weighed truly all <= weighed above all.
Proof. unfold weighed, add_up, bounded. induction 1; cbn; repeat split; nra. Qed.

Section Sums.
Variables (f : format) (heaviest : R).
Hypotheses (usual : In f [binary64; binary32; binary16]) (heavy : 1 <= heaviest).
Let W := growing f.

Definition ordinary e :=
  bounded e /\ factor e <= heaviest /\ keeps_digits (factor e) f /\
  keeps_digits (factor e) binary64.

Lemma step_close a z : step f a z -> 0 <= a -> close W 1 (half_tiniest f) a z.
Proof.
  destruct (no_finer f usual) as (? & ? & ?). pose proof h_positive.
  intros [<-|[<-|[<-|[]]]] positive; [now apply nearest_close|..].
  - closely ltac:(apply fl_close, positive); trivial.
  - closely ltac:(apply (close_same w a w_big positive)); trivial.
Qed.

Lemma weight_close e a : ordinary e -> step f (factor e) a -> close W 1 0 (factor e) a.
Proof.
  destruct (no_finer f usual) as (? & ? & ?). intros ([positive%Rlt_le _] & _ & ? & kept).
  intros [<-|[<-|[<-|[]]]]; [now apply normal_close|..].
  - closely ltac:(apply (normal_close binary64 eq_refl _ positive kept)); trivial.
  - closely ltac:(apply (close_same w _ w_big positive)); trivial.
Qed.

Lemma summed_close all z : summed f factor truly all z -> Forall ordinary all ->
  (1 <= length all)%nat /\
  close W (length all + 2) ((3 * INR (length all) - 1) * (heaviest * half_tiniest f))
  (weighed truly all) z.
Proof.
  pose proof (half_tiniest_positive f).
  induction 1 as [e a x z weight entry product|some rest all a b z parts _ one _ other sum];
    intro usual_terms.
  - apply Forall_inv in usual_terms. apply weight_close in weight; trivial.
    destruct usual_terms as ((? & ? & _) & ? & _). apply step_close in entry; [|lra].
    destruct (close_positive weight), (close_positive entry). apply step_close in product; [|nra].
    apply (close_scale x) in weight; trivial. apply (close_scale (factor e)) in entry; trivial.
    rewrite !(Rmult_comm x) in weight. split; trivial.
    closely ltac:(eapply close_trans;
      [eapply close_trans; [apply entry|apply weight]|apply product]);
      cbn; (lia || nra).
  - rewrite <- parts in usual_terms.
    apply Forall_app in usual_terms as [[? first]%one [? second]%other].
    unfold weighed in *. rewrite <- (Permutation_length parts), <- (add_up_permuted _ _ _ parts).
    rewrite app_length, add_up_app, plus_INR. split; [lia|].
    destruct (close_positive first), (close_positive second). apply step_close in sum; [|lra].
    closely ltac:(eapply close_trans; [apply close_plus; [apply first|apply second]|apply sum]).
    nra.
Qed.

Lemma recorded_close all z : recorded f factor truly all z -> Forall ordinary all ->
  close W (length all + 3) (3 * INR (length all) * (heaviest * half_tiniest f))
  (weighed truly all) z.
Proof.
  intros [[-> ->]|(sum & parts & last)] terms.
  { destruct (no_finer f usual) as (_ & ? & _).
    closely ltac:(apply (close_same w 0 w_big); lra); cbn; trivial; lra. }
  destruct (summed_close all sum parts terms) as [_ first].
  apply step_close in last; [|apply (close_positive first)]. pose proof (half_tiniest_positive f).
  closely ltac:(eapply close_trans; [apply first|apply last]). nra.
Qed.
End Sums.
