using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>Puts Stakeout at both ends of a chat pipeline, wherever it was asked for.</summary>
/// <remarks>
/// A tool loop's run must enclose the loop. Model calls must be seen beneath it, since above a loop several calls look like
/// one, and above a cache a hit looks like a call. The library has no public way to do either, so two private members are
/// used, which tests pin. A pipeline gains at most one link, and that one is idle without a <see cref="MonitorClaim"/>.
/// Copying the pipeline would leave it untouched, but the copy would miss what the app sets later, and an agent would go
/// on calling the original.
/// </remarks>
internal static class ChatPipelines
{
    private static readonly Lock ChainLock = new();

    public static ChatClientBuilder Use(ChatClientBuilder builder, Func<IServiceProvider, StakeoutMonitor> monitorOf)
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder.Use((inner, services) => Wrap(inner, monitorOf(services)));
        try
        {
            var factories = Factories(builder)!;
            WrapToolLoops(factories, monitorOf);

            // The first factory makes the outermost client.
            factories.Insert(0, (inner, services) => HasToolLoop(inner) ? Wrap(inner, monitorOf(services)) : inner);
        }
        catch (MissingMemberException e)
        {
            // The monitor is known only once the pipeline is built.
            builder.Use(
                (inner, services) =>
                {
                    monitorOf(services).Frameworks?.Faults.Report(AILog.OuterMiddlewareNotSeen, e);
                    return inner;
                }
            );
        }

        return builder;
    }

    /// <summary>Readies a finished pipeline to be claimed. Returns false if its model calls cannot be reached.</summary>
    /// <param name="pipeline">The outermost client.</param>
    /// <param name="recorder">The monitor that will claim it.</param>
    /// <param name="links">Gains what the claim must name.</param>
    public static bool Prepare(IChatClient pipeline, FrameworkRecorder recorder, List<object> links)
    {
        recorder.ExpectToolCalls();

        AddToolLoopOf(pipeline, links);

        try
        {
            var chain = ChainWithRecordingLink(pipeline);
            links.AddRange(chain.Where(client => IsClaimable(client) && !links.Contains(client)));
            if (chain.Count == 0)
            {
                return false;
            }

            AddToolLoopOf(Inner(chain[^1]), links);
            return true;
        }
        catch (MissingMemberException e)
        {
            recorder.Faults.Report(AILog.InnerClientNotReached, e);
            return false;
        }
    }

    // A loop that the builder makes gets a wrapper of its own, since middleware above it may leave the claim's flow.
    private static void WrapToolLoops(
        List<Func<IChatClient, IServiceProvider, IChatClient>> factories,
        Func<IServiceProvider, StakeoutMonitor> monitorOf
    )
    {
        for (var i = 0; i < factories.Count; i++)
        {
            var factory = factories[i];
            factories[i] = (inner, services) =>
            {
                var client = factory(inner, services);
                var isNewLoop = client is FunctionInvokingChatClient && client != inner;
                return isNewLoop ? Wrap(client, monitorOf(services)) : client;
            };
        }
    }

    private static IChatClient Wrap(IChatClient client, StakeoutMonitor monitor)
    {
        if (monitor.Frameworks is not { } recorder)
        {
            return client;
        }

        recorder.ExpectToolCalls();
        var inner = WithoutWrappers(client);
        var hasToolLoop = HasToolLoop(inner);
        var hidesModelCalls = hasToolLoop || inner.GetService<CachingChatClient>() is not null;
        var holdsAnotherWrapper = inner.GetService<RecordingChatClient>() is not null;
        if (!hidesModelCalls && !holdsAnotherWrapper)
        {
            return new RecordingChatClient(inner, recorder);
        }

        List<object> links = [];
        var reachesModelCalls = Prepare(inner, recorder, links);
        if (!hidesModelCalls || !reachesModelCalls)
        {
            inner = new RecordingChatClient(inner, recorder);
        }

        return new ClaimingChatClient(inner, new MonitorClaim(recorder, links), hasToolLoop);
    }

    // Asked for, since the chain ends at any client that is no DelegatingChatClient, such as a router.
    private static void AddToolLoopOf(IChatClient client, List<object> links)
    {
        if (client.GetService<FunctionInvokingChatClient>() is { } loop && !links.Contains(loop))
        {
            links.Add(loop);
        }
    }

    // A new wrapper would leave these idle, and yet keep their monitor alive.
    private static IChatClient WithoutWrappers(IChatClient client) =>
        client switch
        {
            ClaimingChatClient wrapper => WithoutWrappers(wrapper.Wrapped),
            RecordingChatClient wrapper => WithoutWrappers(wrapper.Wrapped),
            _ => client,
        };

    private static bool HasToolLoop(IChatClient client) => client.GetService<FunctionInvokingChatClient>() is not null;

    private static bool IsClaimable(IChatClient client) =>
        client is FunctionInvokingChatClient or RecordingChatClient or ClaimingChatClient;

    /// <summary>
    /// The pipeline's clients from the top down, with a <see cref="RecordingChatClient"/> beneath every loop and cache.
    /// </summary>
    private static List<DelegatingChatClient> ChainWithRecordingLink(IChatClient pipeline)
    {
        lock (ChainLock)
        {
            var chain = Chain(pipeline);

            // Not simply the lowest: other middleware may keep a reference of its own to the client beneath it.
            var above = chain.FindLast(client =>
                client is FunctionInvokingChatClient or CachingChatClient or RecordingChatClient
            );
            above ??= chain.LastOrDefault();
            if (above is null or RecordingChatClient)
            {
                return chain;
            }

            Inner(above) = new RecordingChatClient(Inner(above), ownRecorder: null);
            return Chain(pipeline);
        }
    }

    private static List<DelegatingChatClient> Chain(IChatClient pipeline)
    {
        List<DelegatingChatClient> chain = [];
        var client = pipeline;
        while (client is DelegatingChatClient delegating)
        {
            chain.Add(delegating);
            client = Inner(delegating);
        }

        return chain;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_clientFactories")]
    private static extern ref List<Func<IChatClient, IServiceProvider, IChatClient>>? Factories(ChatClientBuilder builder);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "<InnerClient>k__BackingField")]
    private static extern ref IChatClient Inner(DelegatingChatClient client);
}
