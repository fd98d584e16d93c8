(* Turns the checker into OCaml. Whole numbers become Zarith's, as Coq's own library maps them. *)
From Coq Require Import ExtrOcamlZBigInt QArith.
From IntervalPassing Require Import Checker.

(* Coq's versions of these two take a big number apart bit by bit. *)
Extract Constant N.eqb => "Big_int_Z.eq_big_int".
Extract Constant Qred => "fun q -> let open Big_int_Z in let common = gcd_big_int q.qnum q.qden in
  { qnum = div_big_int q.qnum common; qden = div_big_int q.qden common }".

Extraction "checker.ml" check.
