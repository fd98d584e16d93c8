(* SIPA lies inside FIPA. *)
From Coq Require Import Bool Lia List Lra Reals.
From IntervalPassing Require Import Paper Intervals Moves Soundness.
Import ListNotations.
Local Open Scope R_scope.

Lemma fold_keeps {A B} (P : A -> Prop) (f : A -> B -> A) l :
  (forall a b, P a -> P (f a b)) -> forall a, P a -> P (fold_left f l a).
Proof. induction l; cbn; auto. Qed.

(* Each step reaches its own goal, and spoils none that has been reached. *)
Lemma fold_reaches {A B} (P : A -> Prop) (goal : B -> A -> Prop) (f : A -> B -> A) :
  (forall a b, P a -> P (f a b) /\ goal b (f a b) /\ forall b', goal b' a -> goal b' (f a b)) ->
  forall l a, P a -> P (fold_left f l a) /\ forall b, In b l -> goal b (fold_left f l a).
Proof.
  intros each l a ?. induction l as [|b l [kept reached]] using rev_ind; [easy|].
  rewrite fold_left_app. cbn. destruct (each _ b kept) as (? & ? & ?).
  split; trivial. intros b' [?|[<-|[]]]%in_app_or; auto.
Qed.

Section Schedules.
Variable p : problem R.
Implicit Types s t f : state R.

(** Flooding, message by message *)

Lemma variables_send places s : let t := fold_left (variable_sends p) places s in
  (of_check t = of_check s /\ dropped t = dropped s) /\
  forall v, In v places -> forall c, to_check t v c = terms p (bounds p s) c v.
Proof.
  apply (fold_reaches (fun t => of_check t = of_check s /\ dropped t = dropped s)
    (fun v t => forall c, to_check t v c = terms p (bounds p s) c v)); [|easy].
  intros t v [same kept].
  assert (equal : bounds p t = bounds p s) by (unfold bounds, to_variable; now rewrite same, kept).
  repeat split; trivial; intros; rewrite after_variable, equal.
  - now rewrite Nat.eqb_refl.
  - now destruct (_ =? _).
Qed.

Lemma checks_send places s : let t := fold_left (check_sends p) places s in
  of_variable t = of_variable s /\ forall c, In c places ->
    forall v, to_variable t c v = check_message p c (fun w => to_check s w c) v.
Proof.
  apply (fold_reaches (fun t => of_variable t = of_variable s)
    (fun c t => forall v, to_variable t c v = check_message p c (fun w => to_check s w c) v));
      trivial.
  intros t c same.
  repeat split; trivial; intros; rewrite after_check; unfold to_check at 1; rewrite same.
  - now rewrite Nat.eqb_refl.
  - now destruct (_ =? _).
Qed.

Lemma check_same c v (f g : nat -> interval R) : edge p c v = true ->
  (forall w, edge p c w = true -> f w = g w) -> check_message p c f v = check_message p c g v.
Proof.
  intros e same. apply inside_antisym; apply check_monotone; trivial;
    intros w e'; rewrite same; auto using inside_refl.
Qed.

Lemma flooded s c v : edge p c v = true ->
  to_check (flood p s) v c = terms p (bounds p s) c v /\
  to_variable (flood p s) c v = check_message p c (terms p (bounds p s) c) v.
Proof.
  intro e. unfold flood. destruct (variables_send (seq 0 (variables p)) s) as [_ sent].
  set (t := fold_left (variable_sends p) _ s) in *.
  destruct (checks_send (seq 0 (checks p)) t) as [same answered].
  assert (listed : forall w, edge p c w = true ->
    In w (seq 0 (variables p)) /\ In c (seq 0 (checks p)))
    by (intros w ?%edge_spec; rewrite !in_seq; lia).
  split.
  - unfold to_check. rewrite same. now apply sent, listed.
  - rewrite answered by now apply (listed v). apply check_same; trivial. intros.
    now apply sent, listed.
Qed.

Lemma flood_drops_none s : dropped (flood p s) = dropped s.
Proof. unfold flood. now repeat apply (fold_keeps (fun t => dropped t = dropped s)). Qed.

Lemma sweep_drops_none s order : dropped (sweep p s order) = dropped s.
Proof.
  pose (P (a : state R * table bool) := dropped (fst a) = dropped s).
  apply (fold_keeps P); [|reflexivity]. intros a c. rewrite turn_eq. apply (fold_keeps P).
  intros [t marks] v. unfold ask. now destruct (_ || _).
Qed.

(** One iteration of SIPA against one of FIPA *)

Section Iteration.
Variable f : state R.
Definition told v s := forall c, edge p c v = true -> to_check s v c ⊆ terms p (bounds p f) c v.
Definition ahead (a : state R * table bool) :=
  ripe p (fst a) /\ tighter p (fst a) f /\ forall v, get (snd a) v = true -> told v (fst a).

Lemma told_lasts v s t : leads p s t -> ripe p s -> told v s -> told v t.
Proof.
  intros path is_ripe was c e. eapply inside_trans, was, e.
  now apply (leads_tightens p s t path is_ripe).
Qed.

Lemma ahead_lasts s t marks : leads p s t -> ahead (s, marks) -> ahead (t, marks).
Proof.
  intros path (? & ? & ?). split; [|split]; cbn [fst snd] in *;
    eauto using leads_ripe, tighter_trans, leads_tightens, told_lasts.
Qed.

(* The guard of step 8 skips only a variable that has already sent in this iteration. *)
Lemma ask_ahead c a v : ahead a -> ahead (ask p c a v) /\ told v (fst (ask p c a v)).
Proof.
  destruct a as [s marks]. intro was. unfold ask. destruct (_ || _) eqn:guard.
  - assert (told v (variable_sends p s v)).
    { intros d e. rewrite after_variable, Nat.eqb_refl.
      apply scale_monotone; [now apply edge_positive|apply was]. }
    destruct (ahead_lasts _ _ _ (leads_variable p s v) was) as (? & ? & ?).
    split; trivial. split; [|split]; trivial.
    intro w. unfold get, set; cbn [fst snd]. destruct (Nat.eqb_spec w v); subst; auto.
  - split; trivial. apply was. now apply orb_false_elim in guard as [?%negb_false_iff _].
Qed.

Lemma turn_ahead a c : ahead a ->
  ahead (turn p a c) /\ inside_at p (fst (turn p a c)) (flood p f) c.
Proof.
  intro was. rewrite turn_eq.
  destruct (fold_reaches ahead (fun v a => told v (fst a)) (ask p c)) with (l := row p c) (a := a)
    as [still all]; trivial.
  { intros b v is_ahead. destruct (ask_ahead c b v is_ahead). split; [|split]; trivial.
    intro w. apply told_lasts; [apply leads_ask|apply is_ahead]. }
  destruct (fold_left _ _ _) as [s marks]. cbn [fst snd] in *. split.
  - eapply ahead_lasts, still. apply leads_check.
  - intros v e. destruct (flooded f c v e) as [-> ->]. rewrite after_check, Nat.eqb_refl.
    split; [|apply check_monotone; trivial; intros]; apply all; rewrite ?in_row; trivial.
Qed.

Lemma sweep_ahead s order : ripe p s -> tighter p s f ->
  forall c, In c order -> inside_at p (sweep p s order) (flood p f) c.
Proof.
  intros ? ?. apply (fold_reaches ahead (fun c a => inside_at p (fst a) (flood p f) c)); [|easy].
  intros a c was. destruct (turn_ahead a c was). split; [|split]; trivial.
  intro d. apply inside_at_trans, leads_tightens; [apply leads_turn|apply was].
Qed.
End Iteration.

Lemma sipa_next orders order :
  sipa p (orders ++ [order]) = review p (sweep p (sipa p orders) order).
Proof. apply fold_left_app. Qed.

Lemma fipa_later k l : (k <= l)%nat -> tighter p (fipa p l) (fipa p k).
Proof.
  induction 1; [apply tighter_refl|]. eapply tighter_trans; [|eassumption].
  apply leads_tightens; [|apply (run_ripe p (Flooding _))].
  eapply leads_trans; [apply leads_flood|apply leads_review].
Qed.

Lemma estimate_monotone s t v : tighter p s t -> estimate p t v <= estimate p s v.
Proof.
  intros [all _]. unfold estimate. destruct (column p v) as [|c rest] eqn:checks; [apply Rle_refl|].
  assert (e : edge p c v = true) by (apply in_column; rewrite checks; now left).
  apply over_monotone; [now apply edge_positive|now apply all].
Qed.

(* A variable sends the same bounds on all its edges, so any of them gives the estimate. *)
Lemma estimate_on_edge how c v : edge p c v = true ->
  estimate p (run p how) v = lower (to_check (run p how) v c) / weight p c v.
Proof.
  intro e.
  assert (exists l, forall d, lower (to_check (run p how) v d) = weight p d v * l) as [l all].
  { apply leads_keeps with (2 := leads_run p how); [|exists 0; cbn; intro; lra].
    intros s [u|d|] ?; cbn [make]; rewrite ?review_to_check; trivial.
    setoid_rewrite after_variable. destruct (v =? u); trivial. now exists (lower (bounds p s v)). }
  unfold estimate. pose proof (fun c => in_column p c v) as listed.
  destruct (column p v) as [|d]; [now apply listed in e|]. rewrite !all.
  pose proof (edge_positive p c v e).
  pose proof (edge_positive p d v (proj1 (listed d) (in_eq _ _))). cbn. field. lra.
Qed.

Variable x : nat -> R.
Hypothesis fit : fits p x.

Lemma sipa_ahead orders : Forall (full p) orders ->
  tighter p (sipa p orders) (fipa p (length orders)) /\
  trusts_more p (sipa p orders) (fipa p (length orders)).
Proof.
  induction orders as [|order orders IH] using rev_ind; [split; [apply tighter_refl|now left]|].
  intros [[inside trust]%IH last%Forall_inv]%Forall_app. rewrite sipa_next, last_length.
  set (s := sweep p _ order). set (f := flood p (fipa p (length orders))).
  assert (edges : forall c, inside_at p s f c).
  { intros c v e. apply sweep_ahead; auto; [apply (run_ripe p (Sequential _))|].
    apply last. now apply edge_spec in e. }
  assert (trusts_more p s f)
    by (unfold trusts_more, s, f; now rewrite sweep_drops_none, flood_drops_none).
  assert (trusts_more p (review p s) (review p f)).
  { apply (review_no_later p x fit); auto using tighter_by_edges; eapply leads_sound; trivial.
    - apply leads_sweep.
    - apply (run_sound p x fit (Sequential _)).
    - apply leads_flood.
    - apply (run_sound p x fit (Flooding _)). }
  split; trivial. change (tighter p (review p s) (review p f)). apply tighter_by_edges; trivial.
  unfold inside_at. now rewrite !review_to_check, !review_to_variable.
Qed.

Lemma turn_inside orders so_far c : Forall (full p) orders -> In c so_far ->
  inside_at p (sipa p (orders ++ [so_far])) (fipa p (S (length orders))) c.
Proof.
  intros. rewrite sipa_next. change (fipa p (S ?l)) with (review p (flood p (fipa p l))).
  unfold inside_at. rewrite !review_to_check, !review_to_variable.
  apply sweep_ahead; [apply (run_ripe p (Sequential _))|now apply sipa_ahead|trivial].
Qed.

Lemma sipa_recovers_too orders k v : Forall (full p) orders -> (k <= length orders)%nat ->
  estimate p (fipa p k) v = x v -> estimate p (sipa p orders) v = x v.
Proof.
  intros ? ? recovered. apply Rle_antisym.
  - apply estimate_sound, (run_sound p x fit (Sequential _)); trivial.
  - rewrite <- recovered.
    eapply estimate_monotone, tighter_trans; [now apply sipa_ahead|now apply fipa_later].
Qed.
End Schedules.
