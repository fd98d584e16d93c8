(* The moves of an iteration, and how often each node sends in them. *)
From Coq Require Import Bool Lia List Permutation Reals.
From IntervalPassing Require Import Paper Moves.
Import ListNotations.

(** Sums *)

Lemma sum_over_cons i places f : sum_over (i :: places) f = f i + sum_over places f.
Proof. reflexivity. Qed.
Lemma sum_over_monotone places f g : (forall i, f i <= g i) ->
  sum_over places f <= sum_over places g.
Proof. intro. induction places; trivial. now apply Nat.add_le_mono. Qed.
Lemma sum_over_same places f g : (forall i, f i = g i) -> sum_over places f = sum_over places g.
Proof. intro each. unfold sum_over. now rewrite (map_ext _ _ each). Qed.
Lemma sum_over_zero places : sum_over places (fun _ => 0) = 0.
Proof. now induction places. Qed.
Lemma sum_over_plus places f g :
  sum_over places (fun i => f i + g i) = sum_over places f + sum_over places g.
Proof. induction places; [cbn|rewrite !sum_over_cons]; lia. Qed.
Lemma sum_over_permuted a b f : Permutation a b -> sum_over a f = sum_over b f.
Proof. induction 1; rewrite ?sum_over_cons; lia. Qed.

Lemma times_app a b i : times (a ++ b) i = times a i + times b i.
Proof. apply count_occ_app. Qed.

Lemma times_distinct places i : NoDup places ->
  times places i = if in_dec Nat.eq_dec i places then 1 else 0.
Proof. intro. destruct in_dec; [now apply NoDup_count_occ'|now apply count_occ_not_In]. Qed.

Lemma sum_by_times n f places : (forall i, n <= i -> f i = 0) ->
  sum_over places f = sum_over (seq 0 n) (fun i => times places i * f i).
Proof.
  intro beyond. induction places as [|j rest IH]; [symmetry; apply sum_over_zero|].
  assert (own : forall all, sum_over all (fun i => times [j] i * f i) = times all j * f j).
  { induction all as [|i all IH']; trivial. rewrite sum_over_cons, IH'. unfold times. cbn.
    destruct (Nat.eq_dec j i), (Nat.eq_dec i j); subst; lia. }
  rewrite (sum_over_same (seq 0 n) _ (fun i => times [j] i * f i + times rest i * f i))
    by (intro; now rewrite <- Nat.mul_add_distr_r, <- times_app).
  rewrite sum_over_plus, own, <- IH, sum_over_cons, times_distinct by apply seq_NoDup.
  destruct in_dec as [|outside]; [|rewrite in_seq in outside; rewrite beyond]; lia.
Qed.

Section Counts.
Variable p : problem R.

Lemma rho_beyond c : checks p <= c -> rho p c = 0.
Proof.
  unfold rho. pose proof (in_row p c) as listed. destruct (row p c) as [|v]; trivial.
  specialize (listed v). rewrite edge_spec in listed. cbn in listed. intuition lia.
Qed.
Lemma gamma_beyond v : variables p <= v -> gamma p v = 0.
Proof.
  unfold gamma. pose proof (fun c => in_column p c v) as listed.
  destruct (column p v) as [|c]; trivial.
  specialize (listed c). rewrite edge_spec in listed. cbn in listed. intuition lia.
Qed.

Lemma times_asked order v : Permutation order (seq 0 (checks p)) ->
  times (flat_map (row p) order) v = gamma p v.
Proof.
  intros same%(Permutation_flat_map (row p)). unfold times.
  rewrite (proj1 (Permutation_count_occ _ _ _) same). clear same. unfold gamma, column.
  induction (seq 0 (checks p)) as [|c rest IH]; trivial. cbn [flat_map filter].
  rewrite count_occ_app, IH, (times_distinct _ v (row_distinct p c) : count_occ _ _ _ = _).
  destruct in_dec as [listed|listed]; rewrite in_row in listed; now destruct (edge p c v).
Qed.

Lemma edges_by_columns : edges p = over_variables p (gamma p).
Proof.
  unfold edges, over_checks, over_variables, gamma, column.
  assert (by_ones : forall keep l, length (filter keep l) = sum_over l (fun i => Nat.b2n (keep i))).
  { induction l as [|i l IH]; trivial. rewrite sum_over_cons, <- IH. cbn. now destruct (keep i). }
  rewrite (sum_over_same (seq 0 (variables p)) _ _ (fun v => by_ones _ _)).
  induction (seq 0 (checks p)) as [|c rest IH]; [symmetry; apply sum_over_zero|].
  rewrite sum_over_cons, IH. unfold rho, row. now rewrite by_ones, <- sum_over_plus.
Qed.

(** Flooding *)

Lemma flood_is_moves s : flood p s = fold_left (make p) (flood_moves p) s.
Proof.
  assert (each : forall m l s, fold_left (make p) (map m l) s =
    fold_left (fun s (i : nat) => make p s (m i)) l s) by (induction l; cbn; auto).
  unfold flood_moves. now rewrite fold_left_app, !each.
Qed.

Lemma flood_senders : sending_checks (flood_moves p) = seq 0 (checks p) /\
  sending_variables (flood_moves p) = seq 0 (variables p).
Proof.
  unfold flood_moves. induction (seq 0 (variables p)) as [|v rest []]; [|split; cbn; now f_equal].
  induction (seq 0 (checks p)) as [|c rest []]; split; cbn; now f_equal.
Qed.

(** Sequential *)

(* The moves lead from a to b, with these checks' turns, when these variables are asked. *)
Definition account (a b : state R * table bool) moves turns asked :=
  fst b = fold_left (make p) moves (fst a) /\ sending_checks moves = turns /\
  forall v, let sent := times (sending_variables moves) v in sent <= times asked v /\
    (get (snd b) v = true <-> get (snd a) v = true \/ 0 < sent) /\
    (0 < times asked v -> get (snd b) v = true).

Lemma account_app a b c moves moves' turns turns' asked asked' :
  account a b moves turns asked -> account b c moves' turns' asked' ->
  account a c (moves ++ moves') (turns ++ turns') (asked ++ asked').
Proof.
  intros (one & <- & first) (other & <- & second). split; [now rewrite fold_left_app, <- one|].
  split; [apply flat_map_app|]. intro v. specialize (first v). specialize (second v).
  unfold sending_variables in *. rewrite flat_map_app, !times_app. cbn zeta in *.
  destruct (get (snd a) v), (get (snd b) v), (get (snd c) v); lia.
Qed.

Lemma account_along next made turns asked :
  (forall a i, account a (next a i) (made a i) (turns i) (asked i)) ->
  forall l a, account a (fold_left next l a) (moves_along next made a l)
    (flat_map turns l) (flat_map asked l).
Proof.
  intro each. induction l; intro; cbn; [|eauto using account_app].
  repeat split; cbn; trivial; lia || tauto || (now intros [|]).
Qed.

Lemma account_ask c a v : account a (ask p c a v) (ask_moves c a v) [] [v].
Proof.
  destruct a as [s marks]. unfold ask, ask_moves.
  destruct (_ || _) eqn:guard; (split; [|split]); trivial; intro u; unfold get, set in *; cbn;
    destruct (Nat.eqb_spec u v) as [<-|], Nat.eq_dec, (marks u); easy || lia.
Qed.

Lemma flat_map_single (l : list nat) : flat_map (fun i => [i]) l = l.
Proof. induction l; cbn; congruence. Qed.

Lemma account_turn a c : account a (turn p a c) (turn_moves p a c) [c] (row p c).
Proof.
  pose proof (account_along _ _ _ _ (account_ask c) (row p c) a) as asked.
  replace (flat_map (fun _ => []) _) with (@nil nat) in asked by now elim (row p c).
  rewrite flat_map_single in asked. rewrite <- (app_nil_r (row p c)), turn_eq.
  apply (account_app _ _ _ _ [Row c] _ [c] _ _ asked).
  split; [|split]; trivial. cbn. intuition lia.
Qed.

Lemma sweep_account s order : Permutation order (seq 0 (checks p)) ->
  let moves := sweep_moves p s order in
  sweep p s order = fold_left (make p) moves s /\ sending_checks moves = order /\
  forall v, Nat.min 1 (gamma p v) <= times (sending_variables moves) v <= gamma p v.
Proof.
  intro full. destruct (account_along _ _ _ _ account_turn order (s, filled (fun _ => false)))
    as (? & turns & sends).
  split; [trivial|split].
  - unfold sweep_moves. now rewrite turns, flat_map_single.
  - intro v. specialize (sends v). rewrite (times_asked _ _ full) in sends. unfold sweep_moves.
    cbn zeta in sends. change (get (snd (s, _)) v) with false in sends. destruct (get _ v); lia.
Qed.
End Counts.
