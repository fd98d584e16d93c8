% Interval passing in Octave, for ipa-verify's text protocol. It computes in plain floats, and clamps
% each new bound into its interval, so that rounding cannot make the two cross:
%
%     ipa-verify --command "octave-cli --norc --quiet --no-history decoder.m" --rounding stable
1;

function [lower, upper] = decode(A, y, order, iterations)
  [m, n] = size(A);
  [v, c, a] = find(A');  % a row's edges lie together
  v = v(:); c = c(:); a = a(:);
  last = cumsum(accumarray(c, 1, [m, 1]));
  first = [1; last(1:end-1) + 1];
  lower = zeros(n, 1);
  upper = least_of(y(c) ./ a, v, n);
  turns = order(first(order) <= last(order));  % an empty row has nothing to send
  for iteration = 1:iterations
    if isempty(order)
      least = A * lower; most = A * upper;
      need = (y(c) - (most(c) - a .* upper(v))) ./ a;
      room = (y(c) - (least(c) - a .* lower(v))) ./ a;
      upper = max(min(upper, least_of(room, v, n)), lower);
      lower = min(max(lower, -least_of(-need, v, n)), upper);
    end
    for check = turns(:)'
      edges = first(check):last(check);
      own = v(edges); weights = a(edges);
      lowers = weights .* lower(own); uppers = weights .* upper(own);
      need = (y(check) - (sum(uppers) - uppers)) ./ weights;
      room = (y(check) - (sum(lowers) - lowers)) ./ weights;
      upper(own) = max(min(upper(own), room), lower(own));
      lower(own) = min(max(lower(own), need), upper(own));
    end
  end
end

% The least message of each variable, or Inf if it has none.
function least = least_of(messages, v, n)
  least = inf(n, 1);
  [messages, place] = sort(messages, "descend");
  least(v(place)) = messages;  % the last one written stays
end

function values = numbers(count)
  values = zeros(0, 1);
  if count > 0
    values = fscanf(stdin, "%f", count);
  end
end

while numel(head = numbers(5)) == 5
  edges = reshape(numbers(3 * head(3)), 3, []);
  A = sparse(edges(1, :) + 1, edges(2, :) + 1, edges(3, :), head(1), head(2));
  y = numbers(head(1));
  order = numbers(head(4)) + 1;
  [lower, upper] = decode(A, y, order, head(5));
  printf("%.17g ", lower, upper);
  printf("\n");
  fflush(stdout);  % the harness waits for this line
end
