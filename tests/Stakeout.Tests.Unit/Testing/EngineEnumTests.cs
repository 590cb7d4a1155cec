using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Mcp;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class EngineEnumTests
{
    // The public options are cast to the engine's.
    [Theory]
    [InlineData(typeof(CassetteMode), typeof(PlaybackMode))]
    [InlineData(typeof(CassetteMatch), typeof(RequestMatch))]
    [InlineData(typeof(McpMatch), typeof(McpMatchRule))]
    public void A_public_enum_has_the_members_of_the_engines(Type publicEnum, Type engineEnum) =>
        Assert.Equal(Members(publicEnum), Members(engineEnum));

    private static string[] Members(Type type) =>
        [.. Enum.GetValues(type).Cast<Enum>().Select(member => $"{member} = {member:D}")];
}
