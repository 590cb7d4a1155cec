using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Files;
using Stakeout.Playback.Replies;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;

namespace Stakeout.Playback.Cassettes;

/// <summary>A cassette in use, by a test or by a server of the tool: what it has, what has been played, and what is being recorded. Thread-safe.</summary>
internal sealed class CassetteSession
{
    public const string ModeVariable = "STAKEOUT_CASSETTE_MODE";
    public const string AdviceByVariable =
        $"To record it, run again with {ModeVariable}=record-new, or record-always to start afresh.";

    private readonly string _path,
        _advice;
    private readonly PlaybackMode _mode;
    private readonly CassetteSettings _options;
    private readonly Scrubber _scrubber;
    private readonly RequestKeys _keys;
    private readonly ContentSanitizer _sanitizer = new StakeoutOptions().CreateSanitizer();
    private readonly List<Interaction> _stored;
    private readonly List<(int Number, Interaction Interaction, string Key)> _playable;
    private readonly HashSet<int> _played = [];
    private readonly List<ResponseRecorder> _takes = [];

    /// <exception cref="InputException">The file cannot be read.</exception>
    public CassetteSession(string path, PlaybackMode mode, CassetteSettings options, string advice)
    {
        (_path, _mode, _options, _advice, _scrubber, _keys) = (path, mode, options, advice, new(options.Privacy), new(options));
        var exists = File.Exists(path);
        _stored = exists && mode != PlaybackMode.Bypass ? CassetteReader.Read(path).ConvertAll(_scrubber.Scrub) : [];
        _playable =
            mode == PlaybackMode.RecordAlways
                ? []
                : [.. _stored.Select((interaction, index) => (index + 1, interaction, _keys.Of(interaction.Request)))];
        OnlyReplays = mode == PlaybackMode.ReplayOnly || (mode == PlaybackMode.RecordOnce && exists);
    }

    public bool OnlyReplays { get; }

    public static PlaybackMode DefaultMode() =>
        Environment.GetEnvironmentVariable(ModeVariable)?.Trim() is { Length: > 0 } name
            ? Enum.GetValues<PlaybackMode>()
                .Cast<PlaybackMode?>()
                .FirstOrDefault(mode =>
                    $"{mode}".Equals(string.Concat(name.Where(char.IsLetter)), StringComparison.OrdinalIgnoreCase)
                )
                ?? throw new PlaybackException(
                    $"{ModeVariable} is '{name}'. Use record-once, record-new, record-always, replay-only or bypass."
                )
        : EnvironmentSwitches.IsCi ? PlaybackMode.ReplayOnly
        : PlaybackMode.RecordOnce;

    /// <summary>Replays a model call, records it, or throws what <paramref name="fail"/> makes of the reason why it can do neither.</summary>
    public InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next, Func<string, Exception> fail)
    {
        if (_mode == PlaybackMode.Bypass)
        {
            return next(request);
        }

        var scrubbed = _scrubber.Scrub(request);
        var neutral = new Lazy<(ModelRequest Asked, RecordedRequest Request)>(() =>
            request.Read(_sanitizer) is var asked
                ? (asked, _scrubber.Scrub(new RecordedRequest("", null, Prompts.Neutral(asked.Messages), null)))
                : default
        );
        var (key, neutralKey) = (_keys.Of(scrubbed), new Lazy<string>(() => _keys.Of(neutral.Value.Request)));
        Interaction? found;
        lock (_played)
        {
            (var number, found, _) = _playable.Find(item =>
                !_played.Contains(item.Number) && Matches(item.Interaction.Request, item.Key)
            );
            _ =
                found is not null ? _played.Add(number)
                : OnlyReplays ? throw fail(ExplainMiss(request, KeyLike))
                : false;
        }

        if (found is null)
        {
            var (take, live) = (Record(request, TimeProvider.System), next(request));
            return live with { OnAnswered = take.OnAnswered + live.OnAnswered };
        }

        var answer = found.Response
            ?? ReplyWriter.Write(request, neutral.Value.Asked, found.Reply!)
            ?? throw fail(ReplyWriter.CannotAnswer(request));
        return new(found.ReplyMs is { } ms ? answer with { ChunkMs = [ms] } : answer)
        {
            Speed = _options.Speed,
            Replayed = new(null, null, null, found.Milliseconds),
        };

        string KeyLike(RecordedRequest recorded) => recorded.IsNeutral ? neutralKey.Value : key;

        bool Matches(RecordedRequest recorded, string recordedKey) =>
            _options.Matcher is { } matcher
                ? matcher(WithUrl(recorded), WithUrl(recorded.IsNeutral ? neutral.Value.Request : scrubbed))
                : _options.Match == RequestMatch.Sequence || recordedKey == KeyLike(recorded);

        RecordedRequest WithUrl(RecordedRequest known) =>
            known.IsNeutral ? known with { Method = scrubbed.Method, Url = scrubbed.Url } : known;
    }

    public ResponseRecorder Record(WireRequest request, TimeProvider time)
    {
        lock (_played)
        {
            _takes.Add(new(_scrubber.Scrub(request), time));
            return _takes[^1];
        }
    }

    public List<(int Number, string Summary)> Unused()
    {
        lock (_played)
        {
            return
            [
                .. _playable
                    .Where(item => !_played.Contains(item.Number))
                    .Select(item => (item.Number, item.Interaction.Summary())),
            ];
        }
    }

    /// <summary>Writes what was recorded, if anything.</summary>
    public void Save(Func<string, Exception> fail)
    {
        List<ResponseRecorder> takes;
        lock (_played)
        {
            takes = [.. _takes];
        }

        _ = takes.Exists(take => take.IsTooLarge)
            ? fail($"A response was larger than 64 MB, and was left out of {_path}.")
            : null;
        List<Interaction> recorded = [.. takes.Select(take => take.SoFar()).OfType<Interaction>().Select(_scrubber.Scrub)];
        if (
            _mode == PlaybackMode.RecordAlways
            && recorded.Count > 0
            && recorded.TrueForAll(WasRefused)
            && !_stored.TrueForAll(WasRefused)
        )
        {
            fail(
                $"No call reached the model, so {_path} was left as it is. Check the key and the network; to record the failure, delete the file."
            );
        }
        else if (recorded.Count > 0)
        {
            CassetteWriter.Write(
                _path,
                _mode == PlaybackMode.RecordAlways ? MaskVolatile(recorded) : [.. _stored, .. recorded]
            );
        }
    }

    private static bool WasRefused(Interaction call) => call.Response?.Status is 0 or 401 or 403;

    /// <summary>A call that went as before keeps its timing; if all did, they keep their order too. So the file changes only where something has.</summary>
    private List<Interaction> MaskVolatile(List<Interaction> recorded)
    {
        var before = _stored.GroupBy(Essence).ToDictionary(same => same.Key, same => new Queue<Interaction>(same));
        var steady = recorded.ConvertAll(now =>
            before.TryGetValue(Essence(now), out var same) && same.TryDequeue(out var old) ? old : now
        );
        return
            steady.Count == _stored.Count
            && before.Values.All(left => left.Count == 0)
            && _options.Match != RequestMatch.Sequence
            ? _stored
            : steady;

        static string Essence(Interaction call) =>
            $"{call.Request.Url?.PathAndQuery} {call.Request.Hash} {call.Response?.Status} {call.Response?.Error} {Convert.ToBase64String(call.Response?.Body ?? [])}";
    }

    private string ExplainMiss(WireRequest request, Func<RecordedRequest, string> keyLike)
    {
        var nearest = _playable
            .Select(item =>
                (
                    item.Number,
                    item.Interaction,
                    IsPlayed: _played.Contains(item.Number),
                    Changes: JsonChanges.Between(item.Key, keyLike(item.Interaction.Request))
                )
            )
            .OrderBy(item => item.Changes.Count > 0 && item.IsPlayed)
            .ThenBy(item => item.Changes.Count)
            .ThenBy(item => item.IsPlayed)
            .FirstOrDefault();
        var detail =
            nearest.Interaction is null
                ? (File.Exists(_path) ? "The file has no recordings." : "There is no such file. Is it committed?")
            : _options.Match == RequestMatch.Sequence && _options.Matcher is null
                ? $"All its {_playable.Count} recordings have been played."
            : nearest is { Changes: [], IsPlayed: true }
                ? $"The same request is #{nearest.Number}, which has been played: the call was made more often than it was recorded."
            : $"The nearest is #{nearest.Number} ({nearest.Interaction.Summary()}), {(nearest.Changes is [] ? "which the matcher refused." : "from which it differs in:")}{string.Concat(nearest.Changes.Take(5).Select(change => $"\n  {change}"))}";
        return $"{_path} has no recording of {request}, and it was not sent.\n{detail}\n{_advice}";
    }
}
