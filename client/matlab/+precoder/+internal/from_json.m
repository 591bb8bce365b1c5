function response = from_json(text)
    % A response as a struct, with its arrays as MATLAB's and its 64-bit counts as numbers.
    response = convert(jsondecode(text));
end

function value = convert(value)
    if isstruct(value) && isscalar(value) && isfield(value, 'shape')
        value = to_array(value);
    elseif isstruct(value)
        for k = 1:numel(value)
            for name = fieldnames(value)'
                value(k).(name{1}) = convert(value(k).(name{1}));
            end
        end
    elseif iscell(value)
        value = cellfun(@convert, value, 'UniformOutput', false);
        if all(cellfun(@(each) isnumeric(each) && isscalar(each), value))
            value = cell2mat(value);
        end
    elseif ischar(value) && ~isempty(regexp(value, '^(-?\d+|NaN|-?Infinity)$', 'once'))
        value = str2double(strrep(value, 'Infinity', 'Inf'));
    end
end

function entries = to_array(message)
    if isfield(message, 'complex128')
        entries = typecast(matlab.net.base64decode(message.complex128), 'double');
    elseif isfield(message, 'complex64')
        entries = typecast(matlab.net.base64decode(message.complex64), 'single');
    else
        entries = convert(message.values);
    end
    shape = message.shape(:)';
    if isempty(entries)
        return
    end
    if numel(entries) == 2 * prod(shape)
        entries = complex(entries(1:2:end), entries(2:2:end));
    end
    if isscalar(shape)
        shape(2) = 1;
    end
    entries = permute(reshape(entries, fliplr(shape)), numel(shape):-1:1);
end
