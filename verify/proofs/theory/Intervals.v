(* Each operation on intervals keeps the truth, and gives a tighter result from tighter inputs. *)
From Coq Require Import Bool Lia List Lra Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Model.
Import ListNotations.
Local Open Scope R_scope.

Implicit Types (I J K : interval R) (p : problem R).

Ltac extremes :=
  repeat match goal with
  | |- context [Rmax ?a ?b] => pattern (Rmax a b); apply Rmax_case_strong; intro
  | |- context [Rmin ?a ?b] => pattern (Rmin a b); apply Rmin_case_strong; intro
  end.

(* Splits each interval into its ends, and leaves the rest to arithmetic. *)
Ltac by_ends :=
  repeat match goal with I : interval R |- _ => destruct I as [? [?|]] end;
  unfold inside, within, at_most; cbn; extremes; intuition (try discriminate; try nra).

Lemma inside_refl I : I ⊆ I. Proof. by_ends. Qed.
Lemma inside_trans I J K : I ⊆ J -> J ⊆ K -> I ⊆ K. Proof. by_ends. Qed.
Lemma inside_antisym I J : I ⊆ J -> J ⊆ I -> I = J.
Proof. by_ends; repeat f_equal; lra. Qed.
Lemma within_inside a I J : a ∈ I -> I ⊆ J -> a ∈ J. Proof. by_ends. Qed.
Lemma within_ordered a I : a ∈ I -> at_most (lower I) (upper I). Proof. by_ends. Qed.
Lemma within_anything a : 0 <= a -> a ∈ anything. Proof. by_ends. Qed.
Lemma inside_anything I : 0 <= lower I -> I ⊆ anything. Proof. by_ends. Qed.

Lemma within_meet a I J : a ∈ I -> a ∈ J -> a ∈ meet I J. Proof. by_ends. Qed.
Lemma meet_left I J : meet I J ⊆ I. Proof. by_ends. Qed.
Lemma meet_right I J : meet I J ⊆ J. Proof. by_ends. Qed.
Lemma inside_meet I J K : K ⊆ I -> K ⊆ J -> K ⊆ meet I J. Proof. by_ends. Qed.
Lemma hull_left I J : I ⊆ hull I J. Proof. by_ends. Qed.
Lemma hull_right I J : J ⊆ hull I J. Proof. by_ends. Qed.
Lemma hull_inside I J K : I ⊆ K -> J ⊆ K -> hull I J ⊆ K. Proof. by_ends. Qed.

Lemma meet_monotone I I' J J' : I ⊆ I' -> J ⊆ J' -> meet I J ⊆ meet I' J'.
Proof. eauto using inside_meet, inside_trans, meet_left, meet_right. Qed.
Lemma hull_monotone I I' J J' : I ⊆ I' -> J ⊆ J' -> hull I J ⊆ hull I' J'.
Proof. eauto using hull_inside, inside_trans, hull_left, hull_right. Qed.

Lemma within_scale w a I : 0 < w -> a ∈ I -> w * a ∈ scale w I. Proof. by_ends. Qed.
Lemma scale_monotone w I J : 0 < w -> I ⊆ J -> scale w I ⊆ scale w J. Proof. by_ends. Qed.
Lemma scale_anything w I : 0 < w -> I ⊆ anything -> scale w I ⊆ anything. Proof. by_ends. Qed.
Lemma within_plus a b I J : a ∈ I -> b ∈ J -> a + b ∈ plus I J. Proof. by_ends. Qed.
Lemma plus_monotone I J (I' J' : interval R) : I ⊆ I' -> J ⊆ J' -> plus I J ⊆ plus I' J'.
Proof. by_ends. Qed.

Lemma closed_cannot_tighten a I J : a ∈ I -> I ⊆ J -> is_open J = false -> I = J.
Proof.
  intros truth tighter closed. apply inside_antisym; trivial. revert truth tighter closed.
  destruct J as [l [u|]]; [|discriminate]. unfold is_open; cbn. case Rlt_bool_spec; by_ends.
Qed.

Lemma crossed_spec I : is_crossed I = false <-> at_most (lower I) (upper I).
Proof. destruct I as [l [u|]]; unfold is_crossed; cbn; [case Rlt_bool_spec|]; by_ends. Qed.
Lemma within_uncrossed a I : a ∈ I -> is_crossed I = false.
Proof. intro. eapply crossed_spec, within_ordered; eassumption. Qed.
Lemma crossed_monotone I J : I ⊆ J -> is_crossed J = true -> is_crossed I = true.
Proof. rewrite <- !not_false_iff_true, !crossed_spec. by_ends. Qed.

(** Lists *)

Definition among (named : list nat) c := existsb (Nat.eqb c) named.

Lemma among_spec named c : reflect (In c named) (among named c).
Proof.
  apply iff_reflect. unfold among. rewrite existsb_exists. split.
  - exists c. now rewrite Nat.eqb_refl.
  - now intros (d & ? & ->%Nat.eqb_eq).
Qed.

Lemma in_except named places c : In c (except named places) <-> In c places /\ ~ In c named.
Proof.
  unfold except. rewrite filter_In. fold (among named c). destruct (among_spec named c); intuition.
Qed.

Lemma except_none places : except [] places = places.
Proof. induction places; cbn; f_equal; trivial. Qed.

Lemma filter_fewer {A} (f g : A -> bool) l : (forall a, In a l -> f a = true -> g a = true) ->
  (length (filter f l) <= length (filter g l))%nat /\
  ((length (filter g l) <= length (filter f l))%nat -> filter f l = filter g l).
Proof.
  induction l as [|a l IH]; [easy|]. intro implies. destruct IH as [? same]; [auto with datatypes|].
  specialize (implies a (in_eq _ _)). cbn.
  destruct (f a), (g a); cbn; try (now discriminate implies); split; try lia; intro;
    now rewrite same by lia.
Qed.

(** Sums *)

Definition sum (term : nat -> R) places := fold_right Rplus 0 (map term places).

Lemma within_total term sent places : (forall v, In v places -> term v ∈ sent v) ->
  sum term places ∈ total (map sent places).
Proof. induction places; intro all; [by_ends|]. apply within_plus; auto with datatypes. Qed.

Lemma total_monotone (f g : nat -> interval R) places : (forall v, In v places -> f v ⊆ g v) ->
  total (map f places) ⊆ total (map g places).
Proof.
  induction places; intro all; [apply inside_refl|]. apply plus_monotone; auto with datatypes.
Qed.

Lemma total_anything (f : nat -> interval R) places : (forall v, In v places -> f v ⊆ anything) ->
  total (map f places) ⊆ anything.
Proof.
  intro all. apply inside_anything. induction places as [|v rest IH]; [cbn; lra|].
  apply Rplus_le_le_0_compat; [apply all|apply IH]; auto with datatypes.
Qed.

Lemma sum_filter keep term places : (forall v, In v places -> keep v = false -> term v = 0) ->
  sum term (filter keep places) = sum term places.
Proof.
  unfold sum. induction places as [|v rest IH]; intro all; cbn; trivial.
  destruct (keep v) eqn:kept; cbn; rewrite IH, ?(all v) by auto with datatypes; lra.
Qed.

Lemma sum_others v term places : NoDup places -> In v places ->
  sum term places = term v + sum term (except [v] places).
Proof.
  unfold except. induction 1 as [|w rest fresh _ IH]; [easy|].
  intros [->|later]; cbn [filter existsb].
  - rewrite Nat.eqb_refl. cbn [negb orb]. rewrite sum_filter; trivial.
    intros w ?. destruct (Nat.eqb_spec w v); now subst.
  - destruct (Nat.eqb_spec w v); [now subst|]. unfold sum in *. cbn in *. rewrite IH; trivial. lra.
Qed.

(** Voting *)

Lemma vote_anything t (heard : list (interval R)) : vote t heard ⊆ anything.
Proof.
  revert t. induction heard as [|I rest IH]; intros [|t]; cbn [vote];
    eauto using inside_refl, inside_trans, meet_right, hull_inside.
Qed.

Lemma vote_monotone (f g : nat -> interval R) places : (forall c, In c places -> f c ⊆ g c) ->
  forall t, vote t (map f places) ⊆ vote t (map g places).
Proof.
  induction places; intros all [|t]; cbn [vote map];
    auto 8 using inside_refl, meet_monotone, hull_monotone with datatypes.
Qed.

(* Leaving out k voters and allowing k fewer outliers loses nothing. *)
Lemma vote_without (said : nat -> interval R) keep places : forall t fewer,
  (fewer + length (filter (fun c => negb (keep c)) places) <= t)%nat ->
  vote fewer (map said (filter keep places)) ⊆ vote t (map said places).
Proof.
  induction places as [|c rest IH]; intros t fewer; [intros; apply inside_refl|].
  cbn [filter]. destruct (keep c), t; cbn [negb length map]; intro enough; try lia.
  - replace fewer with 0%nat by lia. apply meet_monotone; [apply inside_refl|apply IH; lia].
  - destruct fewer; cbn [vote].
    + eapply inside_trans, hull_left. apply meet_monotone; [apply inside_refl|apply IH; lia].
    + apply hull_monotone; [apply meet_monotone; [apply inside_refl|]|]; apply IH; lia.
  - eapply inside_trans, hull_right. apply IH; lia.
Qed.

Lemma few_among named places : NoDup places ->
  (length (filter (fun c => negb (negb (among named c))) places) <= length named)%nat.
Proof.
  intro. apply NoDup_incl_length; [now apply NoDup_filter|].
  intros c [_ ?]%filter_In. now destruct (among_spec named c).
Qed.

Lemma vote_except (said : nat -> interval R) named places t : NoDup places ->
  (length named <= t)%nat -> vote 0 (map said (except named places)) ⊆ vote t (map said places).
Proof.
  intros distinct ?. apply vote_without. pose proof (few_among named places distinct).
  unfold among in *. lia.
Qed.

Lemma inside_unanimous K (said : nat -> interval R) places :
  K ⊆ vote 0 (map said places) <-> K ⊆ anything /\ forall c, In c places -> K ⊆ said c.
Proof.
  induction places as [|c rest IH]; cbn [vote map In]; [tauto|]. split.
  - intro all. destruct IH as [[? ?] _]; [eauto using inside_trans, meet_right|].
    split; trivial. intros d [<-|?]; eauto using inside_trans, meet_left.
  - intros [? ?]. apply inside_meet; [|apply IH]; auto.
Qed.

Lemma within_exactly a I : a ∈ I <-> exactly a ⊆ I. Proof. by_ends. Qed.

Lemma within_vote a (said : nat -> interval R) places wrong t :
  0 <= a -> NoDup places -> (length wrong <= t)%nat ->
  (forall c, In c places -> ~ In c wrong -> a ∈ said c) -> a ∈ vote t (map said places).
Proof.
  intros positive distinct few right. eapply within_inside, vote_except, few; trivial.
  apply within_exactly, inside_unanimous. split; [now apply inside_anything|].
  intros c [? ?]%in_except. now apply within_exactly, right.
Qed.

(** A check's rule *)

Lemma floor_monotone a b : a <= b -> IZR (Zfloor a) <= IZR (Zfloor b).
Proof. intro. now apply IZR_le, Zfloor_le. Qed.

Lemma inward_monotone p I J : I ⊆ J -> inward p I ⊆ inward p J.
Proof.
  unfold inward. destruct (integer p); trivial. intros [low high]. split; cbn.
  - pose proof (floor_monotone (0 - lower I) (0 - lower J)). lra.
  - destruct (upper I), (upper J); cbn in *; auto using floor_monotone; discriminate.
Qed.

Lemma within_inward p a I : (integer p = true -> exists k, a = IZR k) -> a ∈ I -> a ∈ inward p I.
Proof.
  intros is_whole truth. eapply within_inside, (inward_monotone p (exactly a)), truth.
  apply within_exactly. unfold inward.
  destruct (integer p); [|apply inside_refl]. destruct is_whole as [k ->]; trivial.
  unfold inside; cbn. rewrite <- (minus_IZR 0 k), !Zfloor_IZR, minus_IZR. lra.
Qed.

Lemma over_monotone w a b : 0 < w -> a <= b -> a / w <= b / w.
Proof. intros. apply Rmult_le_compat_r; auto with real. Qed.

Lemma reply_monotone p c v I J : 0 < weight p c v -> I ⊆ J -> reply p c v I ⊆ reply p c v J.
Proof.
  intros positive [low high]. apply inward_monotone. split; cbn.
  - destruct (upper I), (upper J); cbn in *; try discriminate; auto using Rmax_l with real.
    apply Rle_max_compat_l, over_monotone; lra.
  - destruct (upper (limits p c)); cbn; trivial. apply over_monotone; lra.
Qed.

Lemma within_reply p c v a rest I : 0 < weight p c v -> 0 <= a ->
  (integer p = true -> exists k, a = IZR k) ->
  weight p c v * a + rest ∈ limits p c -> rest ∈ I -> a ∈ reply p c v I.
Proof.
  intros positive ? is_whole [? ?] [? ?]. apply within_inward; trivial.
  assert (same : a = weight p c v * a / weight p c v) by (field; lra). split; cbn.
  - destruct (upper I); trivial. apply Rmax_lub; trivial. rewrite same.
    apply over_monotone; cbn in *; lra.
  - destruct (upper (limits p c)); cbn in *; trivial. rewrite same. apply over_monotone; lra.
Qed.
