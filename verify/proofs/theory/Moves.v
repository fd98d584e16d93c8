(* Every schedule is a list of moves, and no move loosens anything. *)
From Coq Require Import Bool Lia List Lra Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Paper Intervals.
Import ListNotations.
Local Open Scope R_scope.

Section Moves.
Variable p : problem R.
Implicit Types s t : state R.

Lemma edge_spec c v :
  edge p c v = true <-> (c < checks p)%nat /\ (v < variables p)%nat /\ 0 < weight p c v.
Proof.
  unfold edge. rewrite !andb_true_iff, !Nat.ltb_lt. cbn.
  case Rlt_bool_spec; intuition (discriminate || lra).
Qed.
Lemma edge_positive c v : edge p c v = true -> 0 < weight p c v.
Proof. now rewrite edge_spec. Qed.
Lemma in_row c v : In v (row p c) <-> edge p c v = true.
Proof. unfold row. rewrite filter_In, in_seq, edge_spec. intuition lia. Qed.
Lemma in_column c v : In c (column p v) <-> edge p c v = true.
Proof. unfold column. rewrite filter_In, in_seq, edge_spec. intuition lia. Qed.
Lemma row_distinct c : NoDup (row p c). Proof. apply NoDup_filter, seq_NoDup. Qed.
Lemma column_distinct v : NoDup (column p v). Proof. apply NoDup_filter, seq_NoDup. Qed.

Lemma row_sum x c : (forall c v, 0 <= weight p c v) -> (c < checks p)%nat ->
  sum_of (variables p) (weight p) x c = sum (fun v => weight p c v * x v) (row p c).
Proof.
  intros signs ?. symmetry. apply sum_filter. intros v ?%in_seq none.
  destruct (signs c v) as [positive|<-]; [|lra].
  rewrite (proj2 (edge_spec c v)) in none; [easy|intuition lia].
Qed.

Lemma after_variable s v w c : to_check (variable_sends p s v) w c =
  if w =? v then terms p (bounds p s) c w else to_check s w c.
Proof. unfold to_check, get; cbn. unfold set. destruct (Nat.eqb_spec w v); now subst. Qed.
Lemma after_check s c d v : to_variable (check_sends p s c) d v =
  if d =? c then check_message p d (fun w => to_check s w d) v else to_variable s d v.
Proof.
  unfold to_variable, get; cbn [check_sends of_check]. unfold set.
  destruct (Nat.eqb_spec d c); now subst.
Qed.

Lemma check_monotone c v f g : edge p c v = true -> (forall w, edge p c w = true -> f w ⊆ g w) ->
  check_message p c f v ⊆ check_message p c g v.
Proof.
  intros e all. apply reply_monotone; [now apply edge_positive|]. apply total_monotone.
  intros w [?%in_row _]%in_except. auto.
Qed.

Definition trusts_more s t :=
  dropped s = dropped t \/ dropped t = [] /\ length (dropped s) = outliers p.

Lemma trusts_more_trans s t u : trusts_more s t -> trusts_more t u -> trusts_more s u.
Proof. unfold trusts_more. intuition congruence. Qed.

Lemma bounds_monotone s t v : trusts_more s t ->
  (forall c, edge p c v = true -> to_variable s c v ⊆ to_variable t c v) ->
  bounds p s v ⊆ bounds p t v.
Proof.
  intros trust all. apply meet_monotone; [apply inside_refl|]. eapply inside_trans.
  - apply vote_monotone with (g := fun c => to_variable t c v). intros c [?%in_column _]%in_except.
    auto.
  - destruct trust as [->|[-> every]]; [apply inside_refl|].
    rewrite every, Nat.sub_diag, except_none. apply vote_except; [apply column_distinct|cbn; lia].
Qed.

Lemma review_spec s :
  review p s = s /\
  (outliers p = 0%nat \/ dropped s <> [] \/ length (conflicts p s) <> outliers p) \/
  review p s = Build_state (of_variable s) (of_check s) (conflicts p s) /\
    outliers p <> 0%nat /\ dropped s = [] /\ length (conflicts p s) = outliers p.
Proof.
  unfold review. destruct (Nat.ltb_spec 0 (outliers p)); [|left; intuition lia].
  destruct (dropped s); [|left; intuition discriminate].
  destruct (Nat.eqb_spec (length (conflicts p s)) (outliers p)); [right|left]; intuition lia.
Qed.
Lemma review_to_check s : to_check (review p s) = to_check s.
Proof. now destruct (review_spec s) as [[-> _]|[-> _]]. Qed.
Lemma review_to_variable s : to_variable (review p s) = to_variable s.
Proof. now destruct (review_spec s) as [[-> _]|[-> _]]. Qed.
Lemma move_trusts_more s m : trusts_more (make p s m) s.
Proof.
  destruct m; try now left. cbn [make].
  destruct (review_spec s) as [[-> _]|[-> ?]]; [now left|now right].
Qed.

Lemma bounds_anything s v : bounds p s v ⊆ anything.
Proof. eapply inside_trans; [apply meet_right|apply vote_anything]. Qed.

(** Every schedule is a list of moves *)

Definition leads s t := exists moves, t = fold_left (make p) moves s.

Lemma leads_refl s : leads s s. Proof. now exists []. Qed.
Lemma leads_trans s t u : leads s t -> leads t u -> leads s u.
Proof. intros [a ->] [b ->]. exists (a ++ b). now rewrite fold_left_app. Qed.
Lemma leads_variable s v : leads s (variable_sends p s v). Proof. now exists [Column v]. Qed.
Lemma leads_check s c : leads s (check_sends p s c). Proof. now exists [Row c]. Qed.
Lemma leads_review s : leads s (review p s). Proof. now exists [Review]. Qed.

Lemma leads_fold {A B} (view : A -> state R) (f : A -> B -> A) :
  (forall a b, leads (view a) (view (f a b))) ->
  forall l a, leads (view a) (view (fold_left f l a)).
Proof. intro each. induction l; cbn; eauto using leads_refl, leads_trans. Qed.

Lemma leads_flood s : leads s (flood p s).
Proof.
  eapply leads_trans; [|apply (leads_fold (fun s => s) _ leads_check)].
  apply (leads_fold (fun s => s) _ leads_variable).
Qed.
Lemma leads_ask c a v : leads (fst a) (fst (ask p c a v)).
Proof. destruct a. unfold ask. destruct (_ || _); [apply leads_variable|apply leads_refl]. Qed.
Lemma turn_eq a c : turn p a c = let asked := fold_left (ask p c) (row p c) a in
  (check_sends p (fst asked) c, snd asked).
Proof. unfold turn. now destruct (fold_left _ _ _). Qed.
Lemma leads_turn a c : leads (fst a) (fst (turn p a c)).
Proof.
  rewrite turn_eq. eapply leads_trans, leads_check. apply (leads_fold fst _ (leads_ask c)).
Qed.
Lemma leads_sweep s order : leads s (sweep p s order).
Proof. apply (leads_fold fst _ leads_turn order (s, _)). Qed.

Lemma leads_run how : leads (start p) (run p how).
Proof.
  destruct how as [l|orders|moves]; [| |now exists moves].
  - induction l; [apply leads_refl|]. eapply leads_trans, leads_review.
    eapply leads_trans, leads_flood; trivial.
  - apply (leads_fold (fun s => s)). eauto using leads_trans, leads_sweep, leads_review.
Qed.

Lemma leads_keeps (P : state R -> Prop) : (forall s m, P s -> P (make p s m)) ->
  forall s t, leads s t -> P s -> P t.
Proof. intros each s t [moves ->]. revert s. induction moves; cbn; auto. Qed.

(** Tightening *)

Lemma tighter_by_edges s t : trusts_more s t -> (forall c, inside_at p s t c) -> tighter p s t.
Proof.
  intros ? all. split; trivial. intro v. apply bounds_monotone; trivial. intros c e. now apply all.
Qed.
Lemma tighter_refl s : tighter p s s.
Proof. apply tighter_by_edges; [now left|]. split; apply inside_refl. Qed.
Lemma inside_at_trans s t u c : inside_at p s t c -> inside_at p t u c -> inside_at p s u c.
Proof. intros a b v e. destruct (a v e), (b v e). split; eauto using inside_trans. Qed.
Lemma tighter_trans s t u : tighter p s t -> tighter p t u -> tighter p s u.
Proof. intros [? ?] [? ?]. split; eauto using inside_at_trans, inside_trans. Qed.

(* What each node would send now is at least as tight as what it last sent. *)
Definition ripe s := forall c v, edge p c v = true ->
  terms p (bounds p s) c v ⊆ to_check s v c /\
  check_message p c (fun w => to_check s w c) v ⊆ to_variable s c v.

Lemma start_ripe : ripe (start p).
Proof.
  intros c v e%edge_positive. split; [apply scale_anything, bounds_anything; trivial|].
  apply reply_monotone, total_anything; trivial. intros; apply inside_refl.
Qed.

Lemma move_tightens s m : ripe s -> tighter p (make p s m) s.
Proof.
  intro is_ripe. apply tighter_by_edges; [apply move_trusts_more|]. intros c v e.
  destruct (is_ripe c v e), m; cbn [make]; split; try apply inside_refl;
    rewrite ?after_variable, ?after_check, ?review_to_check, ?review_to_variable;
    try destruct (_ =? _); auto using inside_refl.
Qed.

Lemma move_ripe s m : ripe s -> ripe (make p s m).
Proof.
  intros is_ripe c v e. destruct (move_tightens s m is_ripe) as [edges nodes], (is_ripe c v e).
  split.
  - eapply inside_trans; [apply scale_monotone, nodes; now apply edge_positive|].
    destruct m; cbn [make]; rewrite ?review_to_check; trivial. rewrite after_variable.
    destruct (_ =? _); trivial. apply inside_refl.
  - eapply inside_trans; [apply check_monotone; [|intros w e'; apply (edges c w e')]; trivial|].
    destruct m; cbn [make]; rewrite ?review_to_variable; trivial. rewrite after_check.
    destruct (_ =? _); trivial. apply inside_refl.
Qed.

Lemma leads_ripe s t : leads s t -> ripe s -> ripe t.
Proof. apply leads_keeps, move_ripe. Qed.
Lemma run_ripe how : ripe (run p how).
Proof. eapply leads_ripe, start_ripe. apply leads_run. Qed.
Lemma leads_tightens s t : leads s t -> ripe s -> tighter p t s.
Proof.
  intros path ?. apply (leads_keeps (fun t => ripe t /\ tighter p t s)) with (2 := path).
  - intros u m [? ?]. eauto using move_ripe, move_tightens, tighter_trans.
  - auto using tighter_refl.
Qed.

End Moves.
