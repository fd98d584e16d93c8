(* The certificates that serve as the statements' examples. *)
From Coq Require Import List QArith Reals.
From IntervalPassing Require Import Lines.
Import ListNotations.
Local Open Scope Q_scope.
Local Notation "index ↦ factor" := (index%N, factor%Q) (at level 60).

(* Three entries, measured in pairs. *)
Definition triangle := [
  row_line 0 (3, Some 3) [0 ↦ 1; 1 ↦ 1];
  row_line 1 (5, Some 5) [1 ↦ 1; 2 ↦ 1];
  row_line 2 (4, Some 4) [0 ↦ 1; 2 ↦ 1];
  upper_step 0 (Some 1) [[0 ↦ 1; 1 ↦ -1; 2 ↦ 1]];
  lower_step 1 2 [[0 ↦ -1]];
  upper_step 2 (Some 3) [[1 ↦ 1]];
  lower_step 0 1 [[2 ↦ -1]];
  upper_step 1 (Some 2) [[0 ↦ 1]];
  lower_step 2 3 [[1 ↦ -1]]].
Definition one_two_three (v : N) := IZR (Z.of_N v + 1).

(* One whole entry, measured as 1, as 1/2 to 3/2, and as 8 or more. *)
Definition two_against_one outliers := [
  row_line 0 (1, Some 1) [0 ↦ 1];
  row_line 1 (1 # 2, Some (3 # 2)) [0 ↦ 1];
  row_line 2 (8, None) [0 ↦ 1];
  integer_line;
  outliers_line outliers;
  upper_step 0 (Some 1) [[0 ↦ 1]; [1 ↦ 1]];
  wrong_step 2 (-1);
  lower_step 0 1 [[1 ↦ -1]]].
