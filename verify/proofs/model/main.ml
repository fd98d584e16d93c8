(* The proved model as a program. It only reads, calls the model and prints. docs/proofs.md lists
   the kinds of question. *)
open Model

(* Numbers *)

let rec of_positive = function
  | XH -> Exact.one
  | XO p -> Exact.mul_2exp (of_positive p) 1
  | XI p -> Exact.add Exact.one (of_positive (XO p))

let of_whole = function
  | Z0 -> Exact.zero
  | Zpos p -> of_positive p
  | Zneg p -> Exact.neg (of_positive p)

let fractions =
  let open Exact in
  { whole = of_whole; floor; less = lt; add0 = add; subtract = sub; multiply = mul; divide = div;
    larger = max; smaller = min }

let floats =
  { whole = (function Z0 -> 0. | k -> Exact.to_float (of_whole k)); floor; less = ( < );
    add0 = ( +. ); subtract = ( -. ); multiply = ( *. ); divide = ( /. );
    larger = Float.max; smaller = Float.min }

(* Reading and printing *)

let word () = match Scanf.scanf " %s" Fun.id with "" -> failwith "it is cut short" | word -> word
let parsed kind parse word = try parse word with _ -> failwith (word ^ " is not " ^ kind)
let int () = parsed "a whole number" int_of_string (word ())
let float () = parsed "a number" float_of_string (word ())
let exact = parsed "a number" Exact.of_word
let fraction () = exact (word ())
let several count read = Array.init count (fun _ -> read ())

let interval () =
  let lower = fraction () in
  { lower; upper = (match word () with "inf" -> None | upper -> Some (exact upper)) }

let answer words = print_endline (String.concat " " (Array.to_list words))

(* Passing *)

let matrix checks variables edges =
  let weights = Hashtbl.create edges in
  let rows = Array.make checks [] and columns = Array.make variables [] in
  for _ = 1 to edges do
    let c = int () in
    let v = int () in
    Hashtbl.add weights (c, v) (fraction ());
    rows.(c) <- v :: rows.(c);
    columns.(v) <- c :: columns.(v)
  done;
  Lookup.rows := Array.map Stdlib.List.rev rows;
  Lookup.columns := Array.map Stdlib.List.rev columns;
  fun c v -> Option.value (Hashtbl.find_opt weights (c, v)) ~default:Exact.zero

let compare_lookups p =
  Array.iteri (fun c row -> assert (row = searched_row fractions p c)) !Lookup.rows;
  Array.iteri (fun v column -> assert (column = searched_column fractions p v)) !Lookup.columns

let with_options p =
  let limits = several p.checks interval in
  let priors = several p.variables interval in
  let integer = int () = 1 in
  { p with limits = Array.get limits; prior = Array.get priors; integer; outliers = int () }

let with_sums p =
  let y = several p.checks fraction in
  { p with limits = (fun c -> { lower = y.(c); upper = Some y.(c) }) }

let posed ~fresh ~options =
  let sizes = several 5 int in
  let checks = sizes.(0) and variables = sizes.(1) in
  let turns = sizes.(3) and iterations = sizes.(4) in
  let weight = matrix checks variables sizes.(2) and unknown _ = anything fractions in
  let p = { checks; variables; weight; limits = unknown; prior = unknown;
            integer = false; outliers = 0 } in
  let p = if options then with_options p else with_sums p in
  if checks * variables <= 1000 then compare_lookups p;
  let order () = Array.to_list (several turns int) in
  let orders = if fresh then several iterations order else Array.make iterations (order ()) in
  p, if turns = 0 then Flooding iterations else Sequential (Array.to_list orders)

let pass ~fresh ~options () =
  let p, how = posed ~fresh ~options in
  let last = run fractions p how in
  let found = Array.init p.variables (bounds fractions p last) in
  let estimates = Array.init (if options then p.variables else 0) (estimate fractions p last) in
  answer (Array.concat [
    Array.map (fun i -> Exact.to_word i.lower) found;
    Array.map (fun i -> Option.fold i.upper ~none:"inf" ~some:Exact.to_word) found;
    Array.map Exact.to_word estimates ])

let counts () =
  let open Stdlib.List in
  let p, how = posed ~fresh:true ~options:true in
  let before i orders = run fractions p (Sequential (filteri (fun j _ -> j < i) orders)) in
  let guard, iterations = match how with
    | Flooding l -> 0, init l (fun _ -> flood_moves p)
    | Sequential orders -> 1, mapi (fun i -> sweep_moves fractions p (before i orders)) orders
    | Any moves -> 1, [moves] in
  let moves = concat iterations in
  answer (Array.map string_of_int [| check_messages fractions p moves;
    variable_messages fractions p moves; operations fractions p guard moves |])

(* Rounding *)

let allowance () =
  let degree = int () in
  let given = several 3 fraction in
  let roundoff = given.(0) and tiniest = given.(1) and heaviest = given.(2) in
  answer (Array.map Exact.to_word [|
    least_unit fractions roundoff degree;
    least_underflow fractions roundoff tiniest degree heaviest |])

let reading = function
  | "limits" -> let ends = several 2 float in Limits (ends.(0), ends.(1))
  | "tolerance" -> let y = several 3 float in Tolerance (y.(0), y.(1), y.(2))
  | other -> failwith (other ^ " is not limits or tolerance")

let row () =
  let sizes = several 3 int in
  let degree = sizes.(0) and own = sizes.(1) and divides = sizes.(2) = 1 in
  let allowed = several 2 float in
  let reading = reading (word ()) in
  let entries = several degree (fun () -> several 3 float) in
  let part first count = Array.to_list (Array.sub entries first count) in
  let field i entry = entry.(i) in
  let u = steps floats (field 0) (field 1) (field 2) divides
      (enclosure floats degree allowed.(0) allowed.(1) reading)
      (part 0 own) entries.(own) (part (own + 1) (degree - own - 1)) in
  answer (Array.map (Printf.sprintf "%h") [| u.first; u.least; u.most; u.need; u.room |])

let measurement () =
  match word () with
  | "whole" -> Whole
  | "zero" -> Zero
  | "at-least" -> AtLeast (float ())
  | kind -> Widened (reading kind)

let in_floats p =
  let convert i = { lower = Exact.to_float i.lower; upper = Option.map Exact.to_float i.upper } in
  let weights = Array.init p.checks (fun c -> Array.init p.variables (p.weight c)) in
  let weights = Array.map (Array.map Exact.to_float) weights in
  { p with weight = (fun c v -> weights.(c).(v));
           limits = (fun c -> convert (p.limits c)); prior = (fun v -> convert (p.prior v)) }

(* Each schedule as the backends make its moves, which have no guard. *)
let rounded_moves p how =
  let open Stdlib.List in
  let turn c = map (fun v -> Column v) !Lookup.rows.(c) @ [Row c] in
  match how with
  | Flooding l -> concat (init l (fun _ -> flood_moves p @ [Review]))
  | Sequential orders -> concat_map (fun order -> concat_map turn order @ [Review]) orders
  | Any moves -> moves

let rounded () =
  let p, how = posed ~fresh:true ~options:true in
  let p = in_floats p and divides = int () = 1 in
  let allowed = several 2 float in
  let measurement_of = Array.get (several p.checks measurement) in
  let o = { measurement_of; epsilon = allowed.(0); eta = allowed.(1); divides } in
  let last = rounded_run floats p o (rounded_moves p how) in
  let found = Array.init p.variables (bounds floats p last) in
  answer (Array.map (Printf.sprintf "%h") (Array.concat [
    Array.map (fun i -> i.lower) found;
    Array.map (fun i -> Option.value i.upper ~default:infinity) found;
    [| Bool.to_float (contradicted floats p o last) |] ]))

let () =
  let respond =
    match Sys.argv with
    | [| _ |] -> pass ~fresh:false ~options:false
    | [| _; "fresh" |] -> pass ~fresh:true ~options:false
    | [| _; "options" |] -> pass ~fresh:true ~options:true
    | [| _; "counts" |] -> counts
    | [| _; "allowance" |] -> allowance
    | [| _; "row" |] -> row
    | [| _; "rounded" |] -> rounded
    | _ ->
      prerr_endline "expected no argument, or fresh, options, counts, allowance, row or rounded";
      exit 2 in
  let asked = ref 0 in
  try
    while Scanf.scanf " " (); not (Scanf.Scanning.end_of_input Scanf.Scanning.stdin) do
      incr asked;
      respond ()
    done
  with Failure cause | Invalid_argument cause ->
    Printf.eprintf "question %d: %s\n" !asked cause;
    exit 2
