(* The statements about exact arithmetic, each with its example. *)
From Coq Require Import Bool Lia List Lra Permutation QArith Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Statements Details Paper.
From IntervalPassing Require Import Intervals Moves Soundness Schedules Nodes Counts Fractions.
Import ListNotations.
Local Close Scope Q_scope.
Local Open Scope R_scope.

(** What the examples need *)

Lemma measured_fits m n (A : nat -> nat -> R) x : (forall c v, 0 <= A c v) ->
  (forall v, 0 <= x v) ->
  fits (measured m n A x) x.
Proof.
  intros ? positive. split; [trivial|split].
  - intro v. split; [trivial|split; [apply within_anything, positive|easy]].
  - exists []. split; trivial. intros. apply within_exactly, inside_refl.
Qed.

Lemma vector_positive entries : forallb (Z.leb 0) entries = true -> forall v, 0 <= vector entries v.
Proof.
  rewrite forallb_forall. intros all v. apply IZR_le.
  destruct (nth_in_or_default v entries 0%Z) as [?%all| ->]; lia.
Qed.

Lemma matrix_positive rows : forallb (forallb (Z.leb 0)) rows = true ->
  forall c v, 0 <= matrix rows c v.
Proof.
  rewrite forallb_forall. intros all c. apply vector_positive.
  now destruct (nth_in_or_default c rows []) as [?%all| ->].
Qed.

Lemma easy_fits : fits (measured 4 5 weighted easy) easy.
Proof. now apply measured_fits; [apply matrix_positive|apply vector_positive]. Qed.
Lemma hard_fits : fits (measured 4 5 weighted hard) hard.
Proof. now apply measured_fits; [apply matrix_positive|apply vector_positive]. Qed.

Lemma disputed_fits : fits (disputed 1) (vector [4%Z]).
Proof.
  split; [now apply matrix_positive|split].
  - intro v. split; [now apply vector_positive|]. split; [|now eexists].
    destruct v as [|[|v]]; split; cbn; lra.
  - exists [2%nat]. split; trivial. intros [|[|[|c]]]; cbn; intros; try lia; split; cbn; lra.
Qed.

Ltac each := repeat apply Forall_cons || apply Forall_nil.

Lemma both_full A x : Forall (full (measured 4 5 A x)) [natural; rev natural] /\
  full (measured 4 5 A x) natural.
Proof. split; each; intro c; cbn; lia. Qed.

Lemma both_fair : Forall (fair 2) [trial_of easy; trial_of hard].
Proof.
  each; (split; [|split; [apply both_full|trivial]]);
    [apply easy_fits|apply hard_fits].
Qed.

Local Hint Resolve easy_fits hard_fits disputed_fits both_fair : core.

(* Replaces what the model gives on reals by what it computes on fractions. *)
Ltac by_computing same :=
  repeat match goal with
  | |- context [fipa ?p ?l] => change (fipa p l) with (run p (Flooding l))
  | |- context [sipa ?p ?o] => change (sipa p o) with (run p (Sequential o))
  end;
  rewrite ?(same_estimate same), ?(same_bounds same _ _ _ (same_run same _)),
    ?(same_to_check _ _ (same_run same _)), ?(same_to_variable _ _ (same_run same _));
  repeat match goal with
  | |- context [real ?I] => let J := eval vm_compute in I in
      replace (real I) with (between (Q2R (lower J)) (option_map Q2R (upper J))) by (symmetry;
        apply (f_equal real (x := I) (y := J)); now vm_compute)
  | |- context [estimate ?q ?s ?v] => let a := eval vm_compute in (estimate q s v) in
      replace (estimate q s v) with a by now vm_compute
  end; unfold Q2R, exactly; cbn.

Definition same_weighted x :=
  same_measured 4 5 [[1;2;0;0;1]; [0;1;3;0;0]; [2;0;0;1;0]; [0;0;1;2;4]]%Z x.
Definition same_easy : same_problem (measured 4 5 weighted easy) (measured 4 5 weighted easy) :=
  same_weighted _.
Definition same_hard : same_problem (measured 4 5 weighted hard) (measured 4 5 weighted hard) :=
  same_weighted _.

(** Soundness *)

Theorem signal_fits : signal_fits.
Proof.
  split; [split; [now apply matrix_positive|now apply vector_positive]|].
  intros [A x] [? ?] m n. now apply measured_fits.
Qed.

Lemma run_holds p x how v : fits p x -> x v ∈ bounds p (run p how) v.
Proof. intro. now apply bounds_sound, run_sound. Qed.

Theorem truth_inside : truth_inside.
Proof.
  split; trivial. intros [p x] fit how v. split; [now apply run_holds|]. intro c.
  now apply run_sound.
Qed.

Theorem lower_below_upper : lower_below_upper.
Proof.
  split; trivial. intros [p x] fit how v. split; [apply bounds_anything|].
  now apply within_ordered with (x v), run_holds.
Qed.

Theorem closed_is_unique : closed_is_unique.
Proof.
  split; [split; trivial; by_computing same_easy; repeat f_equal; lra|].
  intros [[[[p how] v] a] x] [closed holds%(run_holds p x how v)]. rewrite closed in holds.
  destruct holds. cbn in *. lra.
Qed.

Theorem crossed_fits_nothing : crossed_fits_nothing.
Proof.
  split.
  - pose proof (same_disputed 0) as same.
    now rewrite (same_bounds same _ _ _ (same_run same _)), real_crossed.
  - intros [[p how] v] crossed x holds%(run_holds p x how v)%within_uncrossed. congruence.
Qed.

Theorem conflicts_are_wrong : conflicts_are_wrong.
Proof.
  split.
  - pose proof (same_disputed 1) as same. split; trivial.
    split; [intro; now apply (run_holds _ _ (Flooding 1))|]. split; [cbn; tauto|].
    now rewrite (same_violated same _ _ _ (same_run same (Flooding 1))).
  - intros [[[p x] b] c] (fit & holds & listed & found). split; [|now apply (few_violated p x)].
    apply (violated_misses p x fit) in found; trivial. intro met.
    destruct (misses p x c) eqn:missed; [|easy]. pose proof (misses_spec p x c) as spec.
    rewrite missed in spec. now inversion spec.
Qed.

Theorem dropping_is_right : dropping_is_right.
Proof.
  split.
  { split; [trivial|]. rewrite (same_dropped _ _ (same_run (same_disputed 1) (Flooding 1))).
    now vm_compute. }
  intros [[p x] how] [fit some] c ?. destruct (run_sound p x fit how) as [[|[-> _]] _]; [easy|].
  rewrite in_wrong. tauto.
Qed.

(** Order of messages *)

Theorem messages_tighten : messages_tighten.
Proof.
  split; trivial. intros p _. split; [|split]; intros.
  - apply move_tightens, run_ripe.
  - apply fipa_later. lia.
  - rewrite sipa_next. apply leads_tightens, (run_ripe p (Sequential _)).
    eapply leads_trans; [apply leads_sweep|apply leads_review].
Qed.

Theorem sipa_inside_fipa : sipa_inside_fipa.
Proof.
  split; [split; trivial; apply both_full|]. intros [[p x] orders] [fit ?].
  now apply (sipa_ahead p x fit).
Qed.

Theorem node_form_agrees : node_form_agrees.
Proof.
  split; auto. intros [p x] [? ?].
  split; [now apply node_fipa_agrees with x|now apply node_sipa_agrees with x].
Qed.

(** Theorems of the paper *)

Theorem theorem_1 : theorem_1.
Proof.
  split.
  - split; trivial. split; [each; apply both_full|]. split; [cbn; tauto|].
    split; [now rewrite (same_edge same_hard)|by_computing same_hard; lra].
  - intros [[[[[p x] orders] so_far] c] v] (fit & all_full & had_turn & e & none).
    destruct (turn_inside p x fit orders so_far c all_full had_turn v e) as [[ahead _] _].
    destruct (leads_tightens p _ _ (leads_run p (Flooding (S (length orders)))) (start_ripe p))
      as [since _].
    destruct (since c v e) as [[positive _] _].
    apply Rle_antisym; [now rewrite <- none|apply positive].
Qed.

Theorem corollary_1 : corollary_1.
Proof.
  split.
  - split; trivial. split; [each; apply both_full|by_computing same_hard; lra].
  - intros [[[p x] orders] v] (fit & ? & missed). contradict missed.
    now apply (sipa_recovers_too p x fit orders (length orders)).
Qed.

Lemma fewer_errors k l trials : (k <= l)%nat -> Forall (fair l) trials ->
  (sipa_errors trials <= fipa_errors k trials)%nat.
Proof.
  rewrite Forall_forall. intros ? all. apply filter_fewer. intros t (fit & ? & <-)%all.
  unfold fails. rewrite !existsb_exists. intros (v & ? & missed). exists v. split; trivial.
  revert missed.
  do 2 case Req_bool_spec; trivial. intros recovered []. now apply (sipa_recovers_too _ _ fit _ k).
Qed.

Theorem lemma_3 : lemma_3.
Proof. split; auto. intros [l trials] [? ?]. now apply fewer_errors with l. Qed.

Theorem theorem_2 : theorem_2.
Proof. split; trivial. intros [l trials]. now apply fewer_errors. Qed.

(** Propositions of the paper *)

Theorem proposition_1_on_sipa : proposition_1_on_sipa.
Proof.
  split.
  - pose proof (same_measured 2 2 [[1;0]; [1;1]]%Z [1%Z]) as same.
    split; [now apply measured_fits; [apply matrix_positive|apply vector_positive]|].
    split; [trivial|]. split; [now rewrite (same_edge same)|]. split; [trivial|].
    by_computing same. split; [|f_equal]; lra.
  - intros [[[[p x] so_far] c] v] (fit & none & e & one & sent & heard) rest s.
    pose (how := Sequential [so_far ++ rest]). assert (path : leads p (sipa p [so_far]) s).
    { unfold s, sipa, sweep. cbn [fold_left]. rewrite !no_review, fold_left_app by trivial.
      apply (leads_fold p fst _ (leads_turn p)). }
    destruct (leads_tightens p _ _ path (run_ripe p (Sequential [so_far]))) as [later _].
    destruct (later c v e) as [[raised _] lowered].
    pose proof (run_sound p x fit how : sound p x s) as is_sound.
    pose proof (bounds_sound p x fit s v is_sound) as truth.
    pose proof (inside_trans _ _ _ (bounds_heard p none s c v (none_dropped p x none s is_sound) e)
      lowered) as [_ capped].
    destruct (run_ripe p how c v e) as [[ripe _] _].
    rewrite (estimate_on_edge p how c v e : estimate p s v = _).
    change (run p _) with s in *. unfold terms, scale in ripe. rewrite one, heard, sent in *.
    cbn [lower multiply reals] in ripe. destruct (bounds p s v) as [l [u|]], truth; [|easy].
    cbn [lower upper at_most] in *. unfold exactly. repeat split; repeat f_equal; lra.
Qed.

Theorem proposition_1_on_fipa : proposition_1_on_fipa.
Proof.
  split; [apply signal_fits|]. intros [A x] _ m n v p.
  assert (first : forall c, edge p c v = true -> lower (to_check (fipa p 1) v c) = 0 /\
    upper (to_variable (fipa p 1) c v) = Some (sum_of n A x c / A c v)).
  { assert (none : forall c u, lower (terms p (bounds p (start p)) c u) = 0).
    { intros c u. apply Rmult_eq_0_compat_l. unfold bounds. cbn -[except column].
      apply Rmax_left. induction (except _ _); cbn; [|apply Rmax_lub]; trivial; lra. }
    intros c e. change (fipa p 1) with (flood p (start p)).
    destruct (flooded p (start p) c v e) as [-> ->]. split; [apply none|].
    assert (others : forall l, lower (total (map (terms p (bounds p (start p)) c) l)) = 0).
    { induction l as [|u l IH]; trivial. rewrite <- (Rplus_0_r 0). now apply (f_equal2 Rplus). }
    unfold check_message, reply. rewrite others. cbn -[sum_of]. now rewrite Rminus_0_r. }
  split; trivial. unfold estimate. pose proof (fun c => in_column p c v) as listed.
  destruct (column p v) as [|c]; trivial. rewrite (proj1 (first c ltac:(apply listed; now left))).
  apply Rmult_0_l.
Qed.

Theorem proposition_1_is_false_of_zeros : proposition_1_is_false_of_zeros.
Proof.
  cbv beta zeta delta [proposition_1_is_false_of_zeros].
  by_computing (same_measured 2 2 [[1;0]; [1;1]]%Z [0;1]%Z). split; [|f_equal]; lra.
Qed.

Theorem proposition_2_is_false : proposition_2_is_false.
Proof.
  cbv beta zeta delta [proposition_2_is_false].
  match goal with |- context [measured 4 5 (matrix ?A)
    (vector ?x)] => pose proof (same_measured 4 5 A x) as same end.
  rewrite (same_column same), (same_row same).
  set (checks := column _ 1). set (variables := row _ 0). vm_compute in checks, variables.
  subst checks variables.
  split; [exists 2%nat; split; [cbn; tauto|split]|split].
  - by_computing same. lra.
  - intros d [<-|[<-|[<-|[<-|[]]]]] ?; try easy; by_computing same; lra.
  - intros v [<-|[]]. exists 1. by_computing same. split; [f_equal|]; lra.
  - by_computing same. repeat split; try f_equal; lra.
Qed.

(** Cost of an iteration *)

Local Close Scope R_scope.

Theorem cost_of_moves : cost_of_moves.
Proof.
  split; trivial. intros [p moves] _. repeat split; [| |intro; apply f_equal2_plus];
    apply sum_by_times; intros; now rewrite ?rho_beyond, ?gamma_beyond.
Qed.

Theorem cost_of_fipa : cost_of_fipa.
Proof.
  split; trivial. intros p _. split; [apply flood_is_moves|].
  unfold check_messages, variable_messages, operations. destruct (flood_senders p) as [-> ->].
  repeat split; [now rewrite edges_by_columns|]. apply f_equal, sum_over_same. intro. lia.
Qed.

Theorem cost_of_sipa : cost_of_sipa.
Proof.
  split; [apply Permutation_sym, Permutation_rev|]. intros [p order] full s moves.
  destruct (sweep_account p s order full) as (? & turns & sends). fold moves in turns, sends.
  do 3 (split; trivial).
  split; [unfold check_messages; rewrite turns; now apply sum_over_permuted|].
  destruct (proj2 cost_of_moves (p, moves) I) as (_ & -> & _). rewrite edges_by_columns.
  split; apply sum_over_monotone; intro v; specialize (sends v); nia.
Qed.
