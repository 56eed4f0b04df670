function [z, picked] = pick_to_learn(decide, data, violation, z, cost, file)
% Picks from DATA, a matrix with one scenario a row, and writes a table to FILE.
% Z is a first decision made without DATA, and decide(rows) makes the next.
% violation(z, row) is above 0 where z misses the row; cost(z, row) is a number.
[sorted, order] = sortrows(data);  % Ties go by a row's values, not its place.
each = @(f, z) arrayfun(@(i) double(f(z, sorted(i, :))), 1:numel(order));
picked = [];
while true
    misses = each(violation, z);
    assert(isreal(misses) && ~any(isnan(misses)), 'violation is NaN or complex');
    waiting = misses;
    waiting(picked) = 0;
    [worst, next] = max(waiting);
    if worst <= 0, break, end
    picked(end + 1) = next;
    z = decide(sorted(picked, :));
end
if ~isempty(picked)
    again = each(violation, decide(sorted(picked, :)));
    assert(isequal(again, misses), 'decide or violation is not deterministic');
end
picked = order(picked);
costs(order) = each(cost, z);
assert(isreal(costs), 'cost is complex');
[out, reason] = fopen(file, 'w');
assert(out >= 0, 'cannot write %s: %s', file, reason);
fprintf(out, 'cost,picked\n');
fprintf(out, '%.17g,%d\n', [costs; ismember(1:numel(order), picked)]);
fclose(out);
end
