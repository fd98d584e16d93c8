(* The checker of certificates, in exact fractions. It need not be trusted, since it is proved.
   It accepts the same lines as ipa_core/certificates/checker.py. *)
From Coq Require Import Bool FMapPositive List Mergesort Orders QArith Qminmax Qround.
From IntervalPassing Require Import Lines.
Import ListNotations.

(** Fractions, where None is inf *)
Definition is_below a b := negb (Qle_bool b a).
Definition add_limits a b :=
  match a, b with Some a, Some b => Some (Qred (a + b)) | _, _ => None end.
Definition add_up := fold_right add_limits (Some 0).
(* The greatest value of a factor times a number in the range. *)
Definition greatest factor '((low, high) : range) :=
  if is_below 0 factor then option_map (Qmult factor) high else Some (factor * low).
Definition intersection '((low, high) : range) '((low', high') : range) : range :=
  (Qmax low low',
   match high, high' with Some a, Some b => Some (Qmin a b) | None, h | h, None => h end).
Definition is_empty (r : range) :=
  match r with (low, Some high) => is_below high low | _ => false end.

(** Lists of pairs *)
Definition is_among indices i := existsb (N.eqb i) indices.
Fixpoint are_distinct indices :=
  match indices with [] => true | i :: rest => negb (is_among rest i) && are_distinct rest end.
Definition scaled factor : pairs -> pairs := map (fun '(v, weight) => (v, factor * weight)).

Module EntryOrder <: TotalLeBool.
  Definition t := (N * Q)%type.
  Definition leb (a b : t) := (fst a <=? fst b)%N.
  Lemma leb_total a b : leb a b = true \/ leb b a = true.
  Proof. unfold leb. rewrite !N.leb_le. apply N.le_ge_cases. Qed.
End EntryOrder.
Module ByEntry := Sort EntryOrder.
Definition join_first '(v, a) (terms : pairs) :=
  match terms with
  | (u, b) :: rest => if (u =? v)%N then (v, Qred (a + b)) :: rest else (v, a) :: terms
  | [] => [(v, a)]
  end.
Definition like_terms_joined terms := fold_right join_first [] (ByEntry.sort terms).

(** What is known so far *)
Record knowledge := { tightened : PositiveMap.t range; found_wrong : list N; refuted : bool }.
Definition nothing_known := Build_knowledge (PositiveMap.empty range) [] false.
Definition bounds_so_far known v : range :=
  match PositiveMap.find (N.succ_pos v) (tightened known) with Some r => r | None => (0, None) end.
Definition with_bounds known v r := let both := intersection (bounds_so_far known v) r in
  {| tightened := PositiveMap.add (N.succ_pos v) both (tightened known);
     found_wrong := found_wrong known; refuted := refuted known || is_empty both |}.

Section OneLine.
Variables (stated : list line) (known : knowledge).

(** The problem that is stated so far *)
Definition is_integer :=
  existsb (fun l => match l with integer_line => true | _ => false end) stated.
Definition find_row c :=
  find (fun l => match l with row_line d _ _ => (d =? c)%N | _ => false end) stated.

(** The one rule *)
(* A reason's rows, each times its multiplier, add up to: left side <= right side. *)
Definition left_side (reason : pairs) := like_terms_joined (flat_map (fun '(c, multiplier) =>
  match find_row c with Some (row_line _ _ weights) => scaled multiplier weights | _ => [] end)
  reason).
Definition right_side (reason : pairs) := add_up (map (fun '(c, multiplier) =>
  match find_row c with Some (row_line _ limits _) => greatest multiplier limits | _ => None end)
  reason).
Definition has_right_side reason := if right_side reason then true else false.
(* The right side, once these terms are moved to it at their least values. *)
Definition after_moving (terms : pairs) reason := add_limits (right_side reason)
  (add_up (map (fun '(u, slope) => greatest (- slope) (bounds_so_far known u)) terms)).

Definition cannot_be_met reason :=
  match after_moving (left_side reason) reason with Some rest => is_below rest 0 | _ => false end.

(* Whether sign * x[v] <= sign * value follows. The sign is 1 for upper, and -1 for lower. *)
Definition proves_bound sign v value reason :=
  let (own, others) := partition (fun term => (fst term =? v)%N) (left_side reason) in
  match own, after_moving others reason with
  | [(_, slope)], Some rest =>
      let bound := rest / (inject_Z sign * slope) in
      let rounded := if is_integer then inject_Z (Qfloor bound) else bound in
      is_below 0 (inject_Z sign * slope) && Qle_bool rounded (inject_Z sign * value)
  | _, _ => false
  end.

(* The outliers that are not yet found cannot spoil all of the reasons. *)
Definition enough_reasons (proves : pairs -> bool) reasons :=
  are_distinct (flat_map (map fst) reasons ++ found_wrong known)
  && (stated_outliers stated <? length reasons + length (found_wrong known))%nat
  && forallb proves reasons.

(** Lines *)
Definition is_true_line l :=
  match l with
  | row_line c _ weights => if find_row c then false else are_distinct (map fst weights)
  | prior_line _ _ | integer_line => true
  | outliers_line _ => (stated_outliers stated =? 0)%nat
  | upper_step _ None reasons => enough_reasons has_right_side reasons
  | upper_step v (Some value) reasons => enough_reasons (proves_bound 1 v value) reasons
  | lower_step v value reasons => enough_reasons (proves_bound (-1) v value) reasons
  | impossible_step reasons => enough_reasons cannot_be_met reasons
  | wrong_step c multiplier => cannot_be_met [(c, multiplier)]
  end.

Definition learn l :=
  match l with
  | row_line _ _ _ | integer_line | outliers_line _ => known
  | prior_line v prior => with_bounds known v prior
  | upper_step v value _ => with_bounds known v (0, value)
  | lower_step v value _ => with_bounds known v (value, None)
  | impossible_step _ => Build_knowledge (tightened known) (found_wrong known) true
  | wrong_step c _ =>
      let rows := nodup N.eq_dec (c :: found_wrong known) in
      let too_many := (stated_outliers stated <? length rows)%nat in
      Build_knowledge (tightened known) rows (refuted known || too_many)
  end.
End OneLine.

(** A whole certificate *)
Definition is_step l :=
  match l with
  | row_line _ _ _ | prior_line _ _ | integer_line | outliers_line _ => false
  | _ => true
  end.
Definition answer false_line known :=
  Build_verdict false_line (bounds_so_far known) (found_wrong known) (refuted known).

(* The whole problem must stand before the first step. Lines are counted from 0. *)
Fixpoint check_from number (after_step : bool) stated known lines :=
  match lines with
  | [] => answer None known
  | l :: rest =>
      if implb after_step (is_step l) && is_true_line stated known l
      then check_from (S number) (is_step l) (if is_step l then stated else l :: stated)
             (learn stated known l) rest
      else answer (Some number) known
  end.
Definition check := check_from 0 false [] nothing_known.
