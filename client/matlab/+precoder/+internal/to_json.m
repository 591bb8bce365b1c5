function text = to_json(value)
    % Structs are objects, and cells and vectors lists. Octave's jsonencode would round numbers to
    % 15 digits, and small ones to 0.
    if ischar(value) || (isscalar(value) && (isstring(value) || islogical(value)))
        text = jsonencode(value);
    elseif iscell(value)
        items = cellfun(@precoder.internal.to_json, value(:)', 'UniformOutput', false);
        text = ['[', strjoin(items, ','), ']'];
    elseif ~isreal(value) && ~isstruct(value) || ~isvector(value) && ~isempty(value)
        error('precoder:INVALID_ARGUMENT', 'wrap a matrix or complex numbers in precoder.array');
    elseif ~isscalar(value)
        text = precoder.internal.to_json(num2cell(value));
    elseif isstruct(value)
        member = @(name) ['"', name, '":', precoder.internal.to_json(value.(name))];
        text = ['{', strjoin(cellfun(member, fieldnames(value)', 'UniformOutput', false), ','), '}'];
    elseif isfinite(value)
        text = sprintf('%.17g', value);
    else
        text = ['"', strrep(num2str(value), 'Inf', 'Infinity'), '"'];
    end
end
