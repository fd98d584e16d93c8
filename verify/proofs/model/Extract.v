(* Turns the definitions of Model.v and Floats.v into OCaml. Only what is too slow is replaced. *)
From Coq Require Import Arith ExtrOcamlBasic ExtrOcamlNatInt.
From IntervalPassing Require Import Floats.

Extract Inlined Constant Nat.ltb => "(fun (a : int) b -> a < b)".
Extract Inlined Constant Nat.eqb => "(fun (a : int) b -> a = b)".
Extract Inlined Constant Nat.add => "(+)".
Extract Inlined Constant Nat.sub => "(fun a b -> Stdlib.Int.max 0 (a - b))".

Extract Constant table "'a" => "'a Lookup.table".
Extract Constant filled => "Lookup.filled".
Extract Constant get => "Lookup.get".
Extract Constant set => "Lookup.set".

(* These search the whole matrix, so they are looked up. main.ml compares the two on small cases. *)
Definition searched_row := Eval unfold row in @row.
Definition searched_column := Eval unfold column in @column.
Extract Constant row => "fun _ _ c -> !Lookup.rows.(c)".
Extract Constant column => "fun _ _ v -> !Lookup.columns.(v)".

Extraction "model.ml" run bounds estimate searched_row searched_column
  flood_moves sweep_moves check_messages variable_messages operations
  enclosure steps least_unit least_underflow rounded_run contradicted.
