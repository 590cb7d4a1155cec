using static Stakeout.Tests.Collector.Senders.Frameworks.FrameworkSpans;

namespace Stakeout.Tests.Collector.Senders.Frameworks;

public sealed class AutoGenTests
{
    [Fact]
    public async Task Creating_an_agent_is_no_run() =>
        Assert.Null(
            await RunAsync(
                "autogen-core",
                Root("create_agent helper", ("gen_ai.operation.name", "create_agent"), ("gen_ai.system", "autogen"))
            )
        );
}
