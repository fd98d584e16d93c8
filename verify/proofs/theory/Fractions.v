(* Coq cannot compute with reals. The model gives the same on fractions, so examples use those. *)
From Coq Require Import Bool FunctionalExtensionality Lia List Lra QArith Qreals Qround Reals.
From Flocq Require Import Core.
From IntervalPassing Require Import Model.
Import ListNotations.
Local Close Scope Q_scope.

Definition precedes a b := if Qlt_le_dec a b then true else false.
#[export] Instance fractions : Arithmetic Q := {|
  whole := inject_Z; floor a := inject_Z (Qfloor a); less := precedes;
  add a b := Qred (a + b); subtract a b := Qred (a - b);
  multiply a b := Qred (a * b); divide a b := Qred (a / b);
  larger a b := if precedes a b then b else a; smaller a b := if precedes a b then a else b |}.

(** Numbers *)

Lemma real_whole k : whole k = Q2R (whole k).
Proof. unfold Q2R; cbn. lra. Qed.
Lemma real_reduced a : Q2R (Qred a) = Q2R a. Proof. apply Qeq_eqR, Qred_correct. Qed.
Lemma real_less a b : less (Q2R a) (Q2R b) = less a b.
Proof.
  cbn. unfold precedes.
  destruct Qlt_le_dec; auto using Rlt_bool_true, Rlt_bool_false, Qlt_Rlt, Qle_Rle.
Qed.
Lemma real_floor a : floor (Q2R a) = Q2R (floor a).
Proof.
  cbn -[Qfloor]. rewrite <- real_whole. apply f_equal, Zfloor_imp.
  rewrite !(real_whole : forall k, IZR k = _).
  split; [apply Qle_Rle, Qfloor_le|apply Qlt_Rlt, Qlt_floor].
Qed.
Lemma real_add a b : add (Q2R a) (Q2R b) = Q2R (add a b).
Proof. cbn -[Qred]. now rewrite real_reduced, Q2R_plus. Qed.
Lemma real_subtract a b : subtract (Q2R a) (Q2R b) = Q2R (subtract a b).
Proof. cbn -[Qred]. now rewrite real_reduced, Q2R_minus. Qed.
Lemma real_multiply a b : multiply (Q2R a) (Q2R b) = Q2R (multiply a b).
Proof. cbn -[Qred]. now rewrite real_reduced, Q2R_mult. Qed.
Lemma real_divide a b : divide (Q2R a) (Q2R b) = Q2R (divide a b).
Proof.
  cbn -[Qred]. rewrite real_reduced. destruct (Qeq_dec b 0) as [none|]; [|now rewrite Q2R_div].
  rewrite (Qeq_eqR _ _ none), (Qeq_eqR (a / b) 0) by (rewrite none; apply Qmult_0_r).
  unfold Rdiv. now rewrite RMicromega.Q2R_0, Rinv_0, Rmult_0_r.
Qed.
Lemma real_larger a b : larger (Q2R a) (Q2R b) = Q2R (larger a b).
Proof.
  cbn. unfold precedes.
  destruct Qlt_le_dec; auto using Rmax_left, Rmax_right, Rlt_le, Qlt_Rlt, Qle_Rle.
Qed.
Lemma real_smaller a b : smaller (Q2R a) (Q2R b) = Q2R (smaller a b).
Proof.
  cbn. unfold precedes.
  destruct Qlt_le_dec; auto using Rmin_left, Rmin_right, Rlt_le, Qlt_Rlt, Qle_Rle.
Qed.

Local Opaque reals fractions.
Local Hint Rewrite real_whole real_less real_floor real_add real_subtract real_multiply real_divide
  real_larger real_smaller : real.

(** Intervals *)

Definition real (I : interval Q) := between (Q2R (lower I)) (option_map Q2R (upper I)).
Implicit Types I J : interval Q.

Ltac by_ends := repeat match goal with I : interval Q |- _ => destruct I as [? [?|]] end;
  cbv -[whole floor less add subtract multiply divide larger smaller Q2R reals fractions];
  now autorewrite with real.

Lemma real_anything : anything = real anything. Proof. by_ends. Qed.
Lemma real_meet I J : meet (real I) (real J) = real (meet I J). Proof. by_ends. Qed.
Lemma real_hull I J : hull (real I) (real J) = real (hull I J). Proof. by_ends. Qed.
Lemma real_plus I J : plus (real I) (real J) = real (plus I J). Proof. by_ends. Qed.
Lemma real_scale a I : scale (Q2R a) (real I) = real (scale a I). Proof. by_ends. Qed.
Lemma real_open I : is_open (real I) = is_open I. Proof. by_ends. Qed.
Lemma real_crossed I : is_crossed (real I) = is_crossed I. Proof. by_ends. Qed.

Lemma real_total f g (places : list nat) : (forall v, f v = real (g v)) ->
  total (map f places) = real (total (map g places)).
Proof.
  intro same. induction places as [|v rest IH]; [by_ends|].
  unfold total in *. cbn [map fold_right]. now rewrite IH, same, real_plus.
Qed.

Lemma real_vote f g (places : list nat) : (forall v, f v = real (g v)) ->
  forall t, vote t (map f places) = real (vote t (map g places)).
Proof.
  intro same. induction places as [|v rest IH]; intros [|t]; cbn [map vote];
    try apply real_anything;
    now rewrite !IH, same, real_meet, ?real_hull.
Qed.

Lemma fold_alike {A B C} (alike : A -> B -> Prop) f g :
  (forall a b (c : C), alike a b -> alike (f a c) (g b c)) ->
  forall l a b, alike a b -> alike (fold_left f l a) (fold_left g l b).
Proof. induction l; cbn; auto. Qed.

(** The model *)

Record same_problem (p : problem R) (q : problem Q) := {
  same_checks : checks p = checks q; same_variables : variables p = variables q;
  same_integer : integer p = integer q; same_outliers : outliers p = outliers q;
  same_weight : forall c v, weight p c v = Q2R (weight q c v);
  same_limits : forall c, limits p c = real (limits q c);
  same_prior : forall v, prior p v = real (prior q v) }.

Record same_state (s : state R) (t : state Q) := {
  same_dropped : dropped s = dropped t;
  same_to_check : forall v c, to_check s v c = real (to_check t v c);
  same_to_variable : forall c v, to_variable s c v = real (to_variable t c v) }.

Section Model.
Context {p : problem R} {q : problem Q} (same : same_problem p q).

Lemma same_edge c v : edge p c v = edge q c v.
Proof.
  unfold edge. rewrite (same_checks _ _ same), (same_variables _ _ same), (same_weight _ _ same).
  now autorewrite with real.
Qed.
Lemma same_row c : row p c = row q c.
Proof. unfold row. rewrite (same_variables _ _ same). apply filter_ext, same_edge. Qed.
Lemma same_column v : column p v = column q v.
Proof. unfold column. rewrite (same_checks _ _ same). apply filter_ext. intro. apply same_edge. Qed.

Lemma same_reply c v I : reply p c v (real I) = real (reply q c v I).
Proof.
  unfold reply, inward.
  rewrite (same_integer _ _ same), (same_weight _ _ same), (same_limits _ _ same).
  generalize (limits q c) (weight q c v). intros J a. destruct (integer q); by_ends.
Qed.

Lemma same_bounds s t v : same_state s t -> bounds p s v = real (bounds q t v).
Proof.
  intros [left_out _ heard]. unfold bounds.
  rewrite left_out, same_column, (same_outliers _ _ same), (same_prior _ _ same), <- real_meet.
  now apply f_equal, real_vote.
Qed.

Lemma same_violated s t c : same_state s t -> violated p (bounds p s) c = violated q (bounds q t) c.
Proof.
  intro. unfold violated. rewrite <- real_crossed, <- real_meet, same_row, (same_limits _ _ same).
  apply f_equal, f_equal, real_total. intro v. unfold terms.
  now rewrite (same_weight _ _ same), (same_bounds s t), real_scale.
Qed.

Lemma same_move s t m : same_state s t -> same_state (make p s m) (make q t m).
Proof.
  intro alike. pose proof alike as [left_out sent heard]. destruct m as [v|c|]; cbn [make].
  - split; trivial. intros w c. unfold to_check, get, variable_sends, set. cbn [of_variable].
    destruct (w =? v); [|apply sent].
    now rewrite (same_weight _ _ same), (same_bounds s t), real_scale.
  - split; trivial. intros d v. unfold to_variable, get, check_sends, set. cbn [of_check].
    destruct (d =? c); [|apply heard]. unfold check_message. rewrite same_row, <- same_reply.
    apply f_equal, real_total. intro. apply sent.
  - unfold review, conflicts. rewrite left_out, (same_outliers _ _ same), (same_checks _ _ same).
    rewrite (filter_ext _ _ (fun c => same_violated s t c alike)). now destruct (_ && _).
Qed.

Lemma same_sweep s t order : same_state s t -> same_state (sweep p s order) (sweep q t order).
Proof.
  intro. pose (alike a b := same_state (fst a) (fst b) /\ snd a = snd b :> table bool).
  apply (fold_alike alike); [|easy]. intros a b c before. unfold turn. rewrite same_row.
  apply (fold_alike alike (ask p c) (ask q c)) with (l := row q c) in before.
  - destruct (fold_left _ _ a), (fold_left _ _ b), before. split; trivial.
    now apply (same_move _ _ (Row c)).
  - intros [s' marks] [t' ?] v [states equal]. cbn in *. subst. unfold ask.
    rewrite (same_to_check _ _ states), real_open. destruct (_ || _); split; trivial.
    now apply (same_move _ _ (Column v)).
Qed.

Lemma same_run how : same_state (run p how) (run q how).
Proof.
  assert (same_state (start p) (start q)).
  { split; trivial; intros; [apply real_anything|].
    change (reply p c v anything = real (reply q c v anything)).
    now rewrite real_anything, same_reply. }
  destruct how as [l|orders|moves]; cbn [run].
  - induction l; trivial. apply (same_move (flood p (fipa p l)) (flood q (fipa q l)) Review).
    unfold flood.
    rewrite (same_checks _ _ same), (same_variables _ _ same).
    apply fold_alike; [intros ? ? c; apply (same_move _ _ (Row c))|].
    apply fold_alike; [intros ? ? v; apply (same_move _ _ (Column v))|trivial].
  - unfold sipa. apply fold_alike; trivial. intros. now apply (same_move _ _ Review), same_sweep.
  - apply fold_alike; auto using same_move.
Qed.

Lemma same_estimate how v : estimate p (run p how) v = Q2R (estimate q (run q how) v).
Proof.
  unfold estimate. rewrite same_column. destruct (column q v); [apply real_whole|].
  rewrite (same_to_check _ _ (same_run how)), (same_weight _ _ same). apply real_divide.
Qed.
End Model.

Lemma same_measured m n A x :
  same_problem (measured m n (matrix A) (vector x)) (measured m n (matrix A) (vector x)).
Proof.
  split; trivial; intros; [apply real_whole| |apply real_anything]. cbn [limits measured].
  replace (sum_of n (matrix A) (vector x) c) with (Q2R (sum_of n (matrix A) (vector x) c)); trivial.
  unfold sum_of, matrix, vector. induction (seq 0 n) as [|v rest IH]; cbn [map fold_right];
    rewrite <- ?IH; now autorewrite with real.
Qed.

Lemma same_disputed t : same_problem (disputed t) (disputed t).
Proof.
  split; trivial; intros; [apply real_whole|..]; unfold real, disputed, vector;
    cbn [limits prior lower upper option_map];
    now autorewrite with real.
Qed.
