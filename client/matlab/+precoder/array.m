function message = array(entries, axis_count)
    % precoder.array(A) is A as a ComplexArray for Client.call, with the same axes.
    % precoder.array(A, n) gives it n axes, since MATLAB drops the last ones where they are 1 long.
    if ~isnumeric(entries) || isempty(entries)
        error('precoder:INVALID_ARGUMENT', 'an array must hold numbers, and not be empty');
    end
    shape = size(entries);
    if nargin > 1 && axis_count == 1
        shape = numel(entries);
    elseif nargin > 1
        shape(end + 1:axis_count) = 1;
    end
    row_major = permute(full(double(entries)), ndims(entries):-1:1);
    parts = [real(row_major(:)), imag(row_major(:))].';
    message.shape = num2cell(shape);
    message.complex128 = matlab.net.base64encode(typecast(parts(:), 'uint8'));
end
