function options = read_options(pairs, known)
    % Names and values as a struct, with the names spelled as in known, and strings as char.
    options = struct();
    if mod(numel(pairs), 2) ~= 0
        error('precoder:INVALID_ARGUMENT', 'options come in pairs, as in ''SnrDb'', 8');
    end
    for k = 1:2:numel(pairs)
        name = known(strcmpi(pairs{k}, known));
        if isempty(name)
            error('precoder:INVALID_ARGUMENT', 'the option %s is unknown; it must be one of %s', ...
                  strtrim(evalc('disp(pairs{k})')), strjoin(known, ', '));
        end
        value = pairs{k + 1};
        if isstring(value) && isscalar(value)
            value = char(value);
        elseif isstring(value)
            value = cellstr(value);
        end
        options.(name{1}) = value;
    end
end
