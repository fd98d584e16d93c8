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
  { whole = (fun k -> Exact.to_float (of_whole k)); floor; less = ( < ); add0 = ( +. );
    subtract = ( -. ); multiply = ( *. ); divide = ( /. ); larger = Float.max; smaller = Float.min }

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

let pass ~fresh ~options () =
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
  let how = if turns = 0 then Flooding iterations else Sequential (Array.to_list orders) in
  let last = run fractions p how in
  let found = Array.init variables (bounds fractions p last) in
  let estimates = Array.init (if options then variables else 0) (estimate fractions p last) in
  answer (Array.concat [
    Array.map (fun i -> Exact.to_word i.lower) found;
    Array.map (fun i -> Option.fold i.upper ~none:"inf" ~some:Exact.to_word) found;
    Array.map Exact.to_word estimates ])

(* Rounding *)

let allowance () =
  let degree = int () in
  let given = several 3 fraction in
  let roundoff = given.(0) and tiniest = given.(1) and heaviest = given.(2) in
  answer (Array.map Exact.to_word [|
    least_unit fractions roundoff degree;
    least_underflow fractions roundoff tiniest degree heaviest |])

let row () =
  let sizes = several 3 int in
  let degree = sizes.(0) and own = sizes.(1) and divides = sizes.(2) = 1 in
  let allowed = several 2 float in
  let reading =
    match word () with
    | "limits" -> let ends = several 2 float in Limits (ends.(0), ends.(1))
    | "tolerance" -> let y = several 3 float in Tolerance (y.(0), y.(1), y.(2))
    | other -> failwith (other ^ " is not limits or tolerance") in
  let entries = several degree (fun () -> several 3 float) in
  let part first count = Array.to_list (Array.sub entries first count) in
  let field i entry = entry.(i) in
  let u = steps floats (field 0) (field 1) (field 2) divides
      (enclosure floats degree allowed.(0) allowed.(1) reading)
      (part 0 own) entries.(own) (part (own + 1) (degree - own - 1)) in
  answer (Array.map (Printf.sprintf "%h") [| u.first; u.least; u.most; u.need; u.room |])

let () =
  let respond =
    match Sys.argv with
    | [| _ |] -> pass ~fresh:false ~options:false
    | [| _; "fresh" |] -> pass ~fresh:true ~options:false
    | [| _; "options" |] -> pass ~fresh:true ~options:true
    | [| _; "allowance" |] -> allowance
    | [| _; "row" |] -> row
    | _ -> prerr_endline "expected no argument, or fresh, options, allowance or row"; exit 2 in
  let asked = ref 0 in
  try
    while Scanf.scanf " " (); not (Scanf.Scanning.end_of_input Scanf.Scanning.stdin) do
      incr asked;
      respond ()
    done
  with Failure cause | Invalid_argument cause ->
    Printf.eprintf "question %d: %s\n" !asked cause;
    exit 2
