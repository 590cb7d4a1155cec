using System.Runtime.CompilerServices;
using Stakeout.Playback;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Testing.Wire;

namespace Stakeout.Testing;

/// <summary>Records the model calls that any <see cref="HttpClient"/> makes in the flow to a file, and replays them from it.</summary>
public sealed class Cassette : TestScope
{
    private readonly CassetteSession _tape;
    private readonly CassetteOptions _options;

    private Cassette(string path, CassetteMode? mode, CassetteOptions options)
    {
        (Path, _options, WantsEveryRequest) = (path, options, options.Offline || EnvironmentSwitches.IsOffline);
        Mode = WantsEveryRequest ? CassetteMode.ReplayOnly : mode ?? (CassetteMode)TestFiles.Read(CassetteSession.DefaultMode);
        var advice =
            WantsEveryRequest ? "To record it, turn offline mode off."
            : mode is not null ? "To record it, pass CassetteMode.RecordNew, or RecordAlways to start afresh."
            : CassetteSession.AdviceByVariable;
        _tape = TestFiles.Read(() => new CassetteSession(path, (PlaybackMode)Mode, options.Settings, advice));
    }

    /// <summary>The file's full path.</summary>
    public string Path { get; }

    /// <summary>The mode in force.</summary>
    public CassetteMode Mode { get; }

    internal override bool WantsEveryRequest { get; }

    private protected override bool OutlivesDisposal => _tape.OnlyReplays;

    /// <summary>Starts a cassette. What it recorded is written when it is disposed.</summary>
    /// <param name="path">From the folder of the test's source. By default, <c>cassettes/File.Method.yaml</c> there.</param>
    /// <param name="mode">By default <c>STAKEOUT_CASSETTE_MODE</c>; without that, replay only under CI and else record once.</param>
    /// <param name="options">How to match, scrub and replay.</param>
    /// <param name="sourceFile">Filled in by the compiler.</param>
    /// <param name="testName">Filled in by the compiler too.</param>
    /// <exception cref="StakeoutTestException">The file cannot be read. It is left as it is.</exception>
    public static Cassette Use(
        string? path = null,
        CassetteMode? mode = null,
        CassetteOptions? options = null,
        [CallerFilePath] string sourceFile = "",
        [CallerMemberName] string testName = ""
    )
    {
        ArgumentNullException.ThrowIfNull(sourceFile);
        path ??=
            $"cassettes/{System.IO.Path.GetFileNameWithoutExtension(sourceFile.Replace('\\', '/'))}.{string.Concat(testName.Where(c => char.IsLetterOrDigit(c) || c == '_'))}.yaml";
        return Enter(new Cassette(TestFiles.Resolve(path, sourceFile), mode, options ?? new()));
    }

    /// <summary>Wraps a transport so that this cassette covers it in any flow, such as a test server's, and where it is not .NET's own.</summary>
    public DelegatingHandler CreateHandler(HttpMessageHandler innerHandler) =>
        new ScopeHandler(this) { InnerHandler = innerHandler };

    internal override InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next) =>
        request.Dialect is not null ? _tape.Treat(request, next, Fail)
        : _options.AllowedHosts.Contains(request.Url.Host, StringComparer.OrdinalIgnoreCase) ? next(request)
        : throw Fail(
            $"The test is offline, and {request} was not sent. To let it through, add \"{request.Url.Host}\" to AllowedHosts."
        );

    private protected override void Close(bool hasFailed)
    {
        _tape.Save(Fail);
        if (_options.FailOnUnused && !hasFailed && _tape.Unused() is [_, ..] unused)
        {
            Fail(
                $"{Path} has recordings that the test did not use:\n{string.Join('\n', unused.Select(item => $"  #{item.Number} {item.Summary}"))}\nRemove them with: stakeout cassette remove \"{Path}\" {string.Join(' ', unused.Select(item => item.Number))}"
            );
        }
    }
}
