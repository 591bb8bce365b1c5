function responses = post(client, rpc, body)
    % Posts with curl, since Octave's own functions cannot send JSON. Returns a cell of responses.
    url = [regexprep(client.Url, '/+$', ''), '/v1/', rpc];
    if isempty(regexp(url, '^https?://', 'once'))
        url = ['http://', url];
    end
    is_local = ~isempty(regexp(url, '^https?://(localhost|127(\.\d+){3}|\[::1\])(:\d+)?/', 'once'));
    if ~isempty(client.Token) && ~is_local && ~strncmp(url, 'https:', 6)
        error('precoder:INVALID_ARGUMENT', 'the token would travel to %s in clear; use https', url);
    end
    if ~isempty(client.TimeoutSeconds)
        url = sprintf('%s?timeout_seconds=%f', url, client.TimeoutSeconds);
    end

    % Settings go in a file that only this user can read, so that no shell sees them.
    folder = make_private_folder();
    cleanup = onCleanup(@() remove_folder(folder));
    write_file(fullfile(folder, 'request'), body);
    settings = {
                'url', url
                'data-binary', ['@', fullfile(folder, 'request')]
                'output', fullfile(folder, 'response')
                'header', 'Content-Type: application/json'
                'write-out', '%{http_code}'
                'cacert', client.TlsCa
                'cert', client.TlsCert
                'key', client.TlsKey
               };
    if ~isempty(client.Token)
        settings(end + 1, :) = {'header', ['Authorization: Bearer ', strtrim(client.Token)]};
    end
    if is_local
        settings(end + 1, :) = {'noproxy', '*'};
    end
    if ~isempty(client.TimeoutSeconds)
        % For a server that has frozen. One that has not answers first.
        settings(end + 1, :) = {'max-time', sprintf('%f', client.TimeoutSeconds + 5)};
    end
    code = run_curl(settings, fullfile(folder, 'settings'));
    responses = read_responses(fileread(fullfile(folder, 'response')), code, url);
end

function code = run_curl(settings, path)
    settings = settings(~cellfun(@isempty, settings(:, 2)), :)';
    if any(cellfun(@(value) any(double(value) < 32), settings(2, :)))
        error('precoder:INVALID_ARGUMENT', 'the URL, the token or a path has a control character');
    end
    settings(2, :) = strrep(strrep(settings(2, :), '\', '\\'), '"', '\"');
    write_file(path, sprintf('%s = "%s"\n', settings{:}));
    command = ['curl --disable --silent --show-error --globoff --config ', quoted(path), ' 2>&1'];
    if isunix() && ~exist('OCTAVE_VERSION', 'builtin')
        % MATLAB's own libraries would stand in for curl's.
        command = ['env -u LD_LIBRARY_PATH ', command];
    end
    [status, code] = system(command);
    if status ~= 0
        error('precoder:UNAVAILABLE', 'no answer from precoderd''s --http-listen port: %s', ...
              strtrim(regexprep(code, '\d{3}$|^\d{3}', '')));
    end
end

function responses = read_responses(text, code, url)
    lines = regexp(text, '[^\n]+', 'match');
    is_ours = ~isempty(lines) && strncmp(lines{end}, '{"error":{', 10);
    if is_ours
        failure = jsondecode(lines{end});
        message = failure.error.message;
        if ~isempty(regexp(message, '\[\d+\]|(user|stream|subcarrier|subband|antenna|group) \d', 'once'))
            message = [message, ' (The server counts from 0, in the API''s axes.)'];
        end
        error(['precoder:', failure.error.status], '%s', message);
    elseif ~strcmp(strtrim(code), '200')
        error('precoder:UNAVAILABLE', '%s answers with HTTP status %s', url, code);
    end
    responses = cellfun(@precoder.internal.from_json, lines, 'UniformOutput', false);
end

function folder = make_private_folder()
    folder = tempname();
    if isunix()
        is_made = system(['mkdir -m 700 ', quoted(folder)]) == 0;
    else
        is_made = mkdir(folder);
    end
    if ~is_made
        error('precoder:UNAVAILABLE', 'cannot make the folder %s', folder);
    end
end

function remove_folder(folder)
    for name = {'request', 'response', 'settings'}
        if exist(fullfile(folder, name{1}), 'file')
            delete(fullfile(folder, name{1}));
        end
    end
    rmdir(folder);
end

function write_file(path, text)
    file = fopen(path, 'w');
    fprintf(file, '%s', text);
    fclose(file);
end

function word = quoted(path)
    if isunix()
        word = ['''', strrep(path, '''', '''\'''''), ''''];
    else
        word = ['"', path, '"'];
    end
end
