using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>Tells the links beneath a wrapper that the call in progress is for the wrapper's monitor.</summary>
/// <remarks>
/// A pipeline is the app's, and may be called directly or through the wrappers of several monitors. So what Stakeout puts
/// into it knows no monitor, and only passes a call on unless a wrapper has claimed it. A claim flows with the call, and
/// names its links, so that it means nothing to another pipeline that middleware calls on the way. Other wrappers
/// beneath are among the links, which is how the outermost gets the whole call.
/// </remarks>
internal sealed class MonitorClaim
{
    private static readonly AsyncLocal<MonitorClaim?> Ambient = new();

    private readonly object[] _links;
    private readonly FunctionInvokingChatClient[] _toolLoops;

    public MonitorClaim(FrameworkRecorder recorder, IReadOnlyCollection<object> links)
    {
        Recorder = recorder;
        _links = [.. links];
        _toolLoops = [.. links.OfType<FunctionInvokingChatClient>()];
    }

    public FrameworkRecorder Recorder { get; }

    /// <summary>The monitor for which a wrapper above this link has claimed the calling flow's call, if one has.</summary>
    public static FrameworkRecorder? RecorderFor(object link)
    {
        var claim = Ambient.Value;
        if (claim is null)
        {
            return null;
        }

        foreach (var claimed in claim._links)
        {
            if (ReferenceEquals(claimed, link))
            {
                return claim.Recorder;
            }
        }

        return null;
    }

    /// <summary>Lifts the claim for the rest of the calling async method.</summary>
    public static void Leave() => Ambient.Value = null;

    /// <summary>Claims the calls that the rest of the calling async method makes.</summary>
    public void Enter()
    {
        // Each time, since the app may have set an invoker of its own since the last call.
        foreach (var loop in _toolLoops)
        {
            ToolInvoker.Install(loop);
        }

        Ambient.Value = this;
    }

    /// <summary>Claims a stream's calls. An iterator loses its context at every yield, so each move claims anew.</summary>
    public async IAsyncEnumerable<T> Stream<T>(
        Func<CancellationToken, IAsyncEnumerable<T>> open,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        Enter();
        await foreach (var item in open(cancellationToken).WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            yield return item;
            Ambient.Value = this;
        }
    }
}
