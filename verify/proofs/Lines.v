(* What the checker of certificates is given, and what it answers. *)
From Coq Require Import List QArith.

Definition range := (Q * option Q)%type.   (* low and high, where None is inf *)
Definition pairs := list (N * Q).          (* V:WEIGHT ... or C:MULTIPLIER ... *)
Inductive line :=
  | row_line (c : N) (limits : range) (weights : pairs) | prior_line (v : N) (prior : range)
  | integer_line | outliers_line (count : nat)
  | upper_step (v : N) (value : option Q) (reasons : list pairs)
  | lower_step (v : N) (value : Q) (reasons : list pairs)
  | impossible_step (reasons : list pairs) | wrong_step (c : N) (multiplier : Q).
Definition stated_outliers lines :=
  list_sum (map (fun l => match l with outliers_line count => count | _ => O end) lines).
Record verdict := {
  false_line : option nat; final_bounds : N -> range; wrong_rows : list N; nothing_fits : bool }.
