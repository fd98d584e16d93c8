(* What the checker knows stays true of every x that fits. *)
From Coq Require Import Bool FMapPositive Lia List Lra Permutation.
From Coq Require Import QArith Qminmax Qreals Qround Reals.
From IntervalPassing Require Import Statements Lines Checker Samples.
Import ListNotations.
Local Open Scope R_scope.

(** Fractions *)
Lemma Q2R_whole k : Q2R (inject_Z k) = IZR k.
Proof. unfold Q2R. simpl. lra. Qed.
Lemma Q2R_0 : Q2R 0 = 0.
Proof. apply (Q2R_whole 0). Qed.
Lemma Q2R_sum a b : Q2R (Qred (a + b)) = Q2R a + Q2R b.
Proof. rewrite <- Q2R_plus. apply Qeq_eqR, Qred_correct. Qed.
Lemma is_below_spec a b : BoolSpec (Q2R a < Q2R b) (Q2R b <= Q2R a) (is_below a b).
Proof.
  unfold is_below. destruct (Qle_bool b a) eqn:test; constructor.
  - now apply Qle_Rle, Qle_bool_iff.
  - apply Qlt_Rlt, Qnot_le_lt. rewrite <- Qle_bool_iff. congruence.
Qed.
Lemma below_floor k q : IZR k <= Q2R q -> IZR k <= Q2R (inject_Z (Qfloor q)).
Proof.
  rewrite <- (Q2R_whole k) at 1. intros below%Rle_Qle%Qfloor_resp_le.
  rewrite Qfloor_Z in below. rewrite Q2R_whole. now apply IZR_le.
Qed.

Definition is_at_most a high := match high with Some high => a <= Q2R high | None => True end.
Lemma add_holds a b p q : is_at_most a p -> is_at_most b q -> is_at_most (a + b) (add_limits p q).
Proof. destruct p, q; try easy. unfold add_limits, is_at_most. rewrite Q2R_sum. lra. Qed.
Lemma greatest_holds factor r a : lies_in r a -> is_at_most (Q2R factor * a) (greatest factor r).
Proof.
  destruct r as [low high]. unfold lies_in, greatest.
  destruct (is_below_spec 0 factor) as [sign|sign], high; rewrite Q2R_0 in sign;
    simpl; rewrite ?Q2R_mult; nra.
Qed.
Lemma intersection_holds r s a : lies_in r a -> lies_in s a -> lies_in (intersection r s) a.
Proof.
  destruct r as [low high], s as [low' high']. intros [] []. split; simpl in *.
  - unfold Qmax, GenericMinMax.gmax. now destruct (low ?= low')%Q.
  - destruct high as [h|], high' as [h'|]; trivial.
    unfold Qmin, GenericMinMax.gmin. now destruct (h ?= h')%Q.
Qed.
Lemma not_empty r a : lies_in r a -> is_empty r = false.
Proof.
  destruct r as [low [high|]]; trivial. intros []. simpl in *.
  destruct (is_below_spec high low); trivial. lra.
Qed.

(** Counting *)
Lemma is_among_In indices i : is_among indices i = true <-> In i indices.
Proof.
  unfold is_among. rewrite existsb_exists. split.
  - now intros (j & ? & ->%N.eqb_eq).
  - exists i. now rewrite N.eqb_refl.
Qed.
Lemma are_distinct_NoDup indices : are_distinct indices = true -> NoDup indices.
Proof.
  induction indices as [|i rest]; simpl; [constructor|intros [new ?]%andb_prop].
  constructor; auto. rewrite <- is_among_In. now destruct (is_among rest i).
Qed.
(* Either some reason has no missed row, or there are as many missed rows as reasons. *)
Lemma one_reason_is_spared missed (reasons : list pairs) :
  (exists reason, In reason reasons /\ forall c, In c (map fst reason) -> ~ In c missed) \/
  (length reasons <= length (filter (is_among missed) (flat_map (map fst) reasons)))%nat.
Proof.
  induction reasons as [|first rest [(reason & ? & ?)|many]]; simpl; eauto.
  rewrite filter_app, app_length.
  destruct (filter (is_among missed) (map fst first)) eqn:spoiled; [left|right; simpl; lia].
  exists first. split; auto. intros c ? ?%is_among_In.
  apply (@in_nil N c). rewrite <- spoiled. now apply filter_In.
Qed.

Section OneSignal.
Variables (lines : list line) (x : N -> R) (missed : list N).
Hypothesis not_negative : forall v, 0 <= x v.
Hypothesis in_priors : forall v prior, In (prior_line v prior) lines -> lies_in prior (x v).
Hypothesis is_whole : In integer_line lines -> forall v, exists k, x v = IZR k.
Hypothesis meets_others : forall c, ~ In c missed -> meets_row lines x c.
Local Notation sum := (weighted_sum x).

(** Sums *)
Lemma sum_app a b : sum (a ++ b) = sum a + sum b.
Proof. induction a as [|[]]; simpl; lra. Qed.
Lemma sum_scaled factor terms : sum (scaled factor terms) = Q2R factor * sum terms.
Proof. induction terms as [|[]]; simpl; rewrite ?Q2R_mult; nra. Qed.
Lemma sum_permuted a b : Permutation a b -> sum a = sum b.
Proof. induction 1 as [|[]|[] []|]; simpl; lra. Qed.
Lemma sum_joined terms : sum (like_terms_joined terms) = sum terms.
Proof.
  rewrite (sum_permuted terms _ (ByEntry.Permuted_sort terms)). unfold like_terms_joined.
  induction (ByEntry.sort terms) as [|[v a] rest same]; trivial.
  cbn -[join_first]. rewrite <- same. destruct (fold_right join_first [] rest) as [|[u b]]; trivial.
  unfold join_first. destruct (N.eqb_spec u v) as [->|]; trivial.
  cbn -[Qred]. rewrite Q2R_sum. lra.
Qed.
Lemma sum_partition v terms :
  let (own, others) := partition (fun term => (fst term =? v)%N) terms in
  sum terms = sum own + sum others /\ Forall (fun term => fst term = v) own.
Proof.
  induction terms as [|[u a] rest same]; simpl; [split; [lra|trivial]|].
  destruct (partition _ rest), same, (N.eqb_spec u v); simpl; split; auto; lra.
Qed.

Definition is_true_of_x known := (forall v, lies_in (bounds_so_far known v) (x v)) /\
  (forall c, In c (found_wrong known) -> ~ meets_row lines x c) /\ refuted known = false.
Definition meets_reason (reason : pairs) := forall c, In c (map fst reason) -> meets_row lines x c.

Section OneLine.
Variables (stated : list line) (known : knowledge).
Hypotheses (are_stated : incl stated lines) (so_far : is_true_of_x known).

(** The one rule *)
Lemma sides_hold reason : meets_reason reason ->
  is_at_most (sum (left_side stated reason)) (right_side stated reason).
Proof.
  unfold left_side, right_side, meets_reason. rewrite sum_joined.
  induction reason as [|[c multiplier] rest]; simpl; intro met; [unfold Q2R; simpl; lra|].
  rewrite sum_app. apply add_holds; auto.
  destruct (find_row stated c) as [[]|] eqn:found; try easy.
  apply find_some in found as [? ->%N.eqb_eq].
  rewrite sum_scaled. apply greatest_holds, (met c); auto.
Qed.
Lemma moving_holds terms reason : meets_reason reason ->
  is_at_most (sum (left_side stated reason) - sum terms) (after_moving stated known terms reason).
Proof.
  intro. apply add_holds; [now apply sides_hold|].
  induction terms as [|[u slope] rest]; simpl; [unfold Q2R; simpl; lra|].
  rewrite Ropp_plus_distr, Ropp_mult_distr_l, <- Q2R_opp.
  apply add_holds; trivial. apply greatest_holds, so_far.
Qed.
Lemma is_not_met reason : cannot_be_met stated known reason = true -> ~ meets_reason reason.
Proof.
  unfold cannot_be_met. intros test holds%(moving_holds (left_side stated reason)).
  destruct after_moving as [rest|]; [|easy]. simpl in holds.
  destruct (is_below_spec rest 0) as [negative|]; [|easy]. rewrite Q2R_0 in negative. lra.
Qed.
Lemma bound_holds sign v value reason : IZR sign * IZR sign = 1 ->
  proves_bound stated known sign v value reason = true -> meets_reason reason ->
  IZR sign * x v <= IZR sign * Q2R value.
Proof.
  unfold proves_bound. intros unit test met.
  pose proof (sum_partition v (left_side stated reason)) as parts.
  destruct partition as [[|[u slope] []] others]; try easy.
  apply (moving_holds others) in met. destruct after_moving as [rest|]; [|easy].
  destruct parts as [parts own%Forall_inv]. simpl in parts, own, met. subst u.
  apply andb_prop in test as [positive loose%Qle_bool_iff%Qle_Rle].
  rewrite Q2R_mult, Q2R_whole in loose. eapply Rle_trans, loose.
  destruct (is_below_spec 0 (inject_Z sign * slope)) as [above|]; [|easy].
  assert (exact : IZR sign * x v <= Q2R (rest / (inject_Z sign * slope))).
  { rewrite Q2R_div by (intros ?%Qeq_eqR; lra). rewrite Q2R_0 in above.
    apply (Rmult_le_reg_r _ _ _ above). unfold Rdiv.
    rewrite (Rmult_assoc (Q2R rest)), Rinv_l, Q2R_mult, Q2R_whole by lra.
    apply (f_equal (Rmult (Q2R slope * x v))) in unit. lra. }
  destruct (is_integer stated) eqn:integer; trivial.
  apply existsb_exists in integer as ([] & ? & ?); try easy.
  destruct is_whole with v as [k whole]; auto.
  rewrite whole, <- mult_IZR in *. now apply below_floor.
Qed.

(** Outliers *)
Lemma is_missed c : ~ meets_row lines x c -> In c missed.
Proof. destruct (in_dec N.eq_dec c missed); [trivial|intros []; auto]. Qed.
Lemma one_reason_is_met proves reasons : (length missed <= stated_outliers stated)%nat ->
  enough_reasons stated known proves reasons = true ->
  exists reason, proves reason = true /\ meets_reason reason.
Proof.
  intros few [[distinct%are_distinct_NoDup many%Nat.ltb_lt]%andb_prop all]%andb_prop.
  destruct (one_reason_is_spared missed reasons) as [(reason & ? & ?)|spoiled].
  - rewrite forallb_forall in all. exists reason. unfold meets_reason. auto.
  - apply (NoDup_filter (is_among missed)), NoDup_incl_length with (l' := missed) in distinct.
    2: now intros c [_ ?%is_among_In]%filter_In.
    rewrite filter_app, app_length in distinct.
    enough (length (found_wrong known) <= length (filter (is_among missed) (found_wrong known)))%nat
      by (unfold pairs in *; lia).
    destruct so_far as (_ & wrong & _). clear - wrong meets_others.
    induction (found_wrong known) as [|c]; simpl in *; trivial.
    rewrite (proj2 (is_among_In missed c)) by auto using is_missed. apply le_n_S. auto.
Qed.

(** Lines *)
Lemma with_bounds_holds v r : lies_in r (x v) -> is_true_of_x (with_bounds known v r).
Proof.
  destruct so_far as (inside & wrong & possible). intros both%(intersection_holds _ _ _ (inside v)).
  split; [|split]; trivial.
  - intro u. unfold bounds_so_far. cbn [with_bounds tightened]. destruct (N.eq_dec u v) as [->|].
    + now rewrite PositiveMap.gss.
    + rewrite PositiveMap.gso; [apply inside|]. intros same%(f_equal Pos.pred_N).
      now rewrite !N.pos_pred_succ in same.
  - cbn [with_bounds refuted]. now rewrite possible, (not_empty _ _ both).
Qed.
Lemma learn_holds l : In l lines -> is_true_line stated known l = true ->
  (is_step l = true -> length missed <= stated_outliers stated)%nat ->
  is_true_of_x (learn stated known l).
Proof.
  intros ? test few. destruct l as [| | | |v [value|]|v value| |c multiplier]; trivial;
    try apply one_reason_is_met in test as (reason & test & met); auto;
    try apply with_bounds_holds; auto.
  - apply bound_holds in test; trivial; [|lra]. split; simpl; [|lra]. now rewrite Q2R_0.
  - split; simpl; trivial. now rewrite Q2R_0.
  - apply bound_holds in test; trivial; [|lra]. split; simpl; lra.
  - now apply is_not_met in test.
  - destruct so_far as (inside & wrong & possible). unfold learn.
    set (rows := nodup _ _). assert (all : forall d, In d rows -> ~ meets_row lines x d).
    { intros d [<-|]%nodup_In; auto. intro. apply (is_not_met _ test). now intros ? [<-|[]]. }
    split; [|split]; trivial. cbn [refuted]. rewrite possible. apply Nat.ltb_ge.
    eapply Nat.le_trans, few; trivial.
    apply NoDup_incl_length; [apply NoDup_nodup|]. intros d ?. auto using is_missed.
Qed.
End OneLine.

(** A whole certificate *)
Lemma no_late_outliers rest : forall number stated known,
  false_line (check_from number true stated known rest) = None -> stated_outliers rest = O.
Proof.
  induction rest as [|l rest later]; trivial. intros number stated known. cbn -[is_true_line learn].
  destruct l; try easy; (destruct is_true_line; [apply later|easy]).
Qed.
Lemma check_from_holds rest : forall number after_step stated known,
  incl stated lines -> incl rest lines -> is_true_of_x known ->
  (length missed <= stated_outliers stated + stated_outliers rest)%nat ->
  false_line (check_from number after_step stated known rest) = None ->
  exists last, is_true_of_x last /\
    check_from number after_step stated known rest = answer None last.
Proof.
  induction rest as [|l rest later]; [simpl; eauto|].
  intros number after_step stated known ? []%incl_cons_inv ? few. cbn [check_from].
  destruct (_ && _) eqn:test; [|easy]. apply andb_prop in test as [_ test]. intro accepts.
  apply later; trivial.
  - destruct (is_step l); auto using incl_cons.
  - apply learn_holds; trivial. intro step. rewrite step in accepts.
    apply no_late_outliers in accepts. unfold stated_outliers in *. destruct l; simpl in *; lia.
  - unfold stated_outliers in *. destruct l; simpl in *; lia.
Qed.
End OneSignal.

Lemma check_holds lines x : accepted lines -> fits_stated lines x ->
  exists last, is_true_of_x lines x last /\ check lines = answer None last.
Proof.
  intros ? (? & ? & ? & missed & ? & ?). apply check_from_holds with missed; try easy.
  split; [|easy]. intro v. unfold bounds_so_far. rewrite PositiveMap.gempty.
  split; simpl; trivial. now rewrite Q2R_0.
Qed.

(** The statements *)
Lemma one_two_three_fits :
  fits_stated triangle one_two_three /\ fits_stated (two_against_one 1) one_two_three.
Proof.
  split; (split; [intro; apply IZR_le; lia|]); (split; [simpl; intuition discriminate|]);
    (split; [now eexists|]); [exists []|exists [2%N]]; split; trivial; intros c spared ? ? row;
    repeat destruct row as [row|row]; inversion row; subst; simpl in spared; try tauto;
    unfold lies_in, one_two_three, Q2R; simpl; unfold Q2R; simpl; lra.
Qed.

Theorem certified_bounds_hold : certified_bounds_hold.
Proof.
  split; [split; [reflexivity|apply one_two_three_fits]|]. intros [lines x] [? ?].
  destruct (check_holds lines x) as (last & holds & ->); trivial. apply holds.
Qed.
Theorem certified_wrong_is_missed : certified_wrong_is_missed.
Proof.
  split; [split; [reflexivity|split; [apply one_two_three_fits|now left]]|].
  intros [[lines x] c] (? & ? & wrong). revert wrong.
  destruct (check_holds lines x) as (last & holds & ->); trivial. apply holds.
Qed.
Theorem certified_impossible_fits_nothing : certified_impossible_fits_nothing.
Proof.
  split; [now split|]. intros lines [? nothing] x ?.
  destruct (check_holds lines x) as (last & (_ & _ & possible) & same); trivial.
  rewrite same in nothing. simpl in nothing. congruence.
Qed.
