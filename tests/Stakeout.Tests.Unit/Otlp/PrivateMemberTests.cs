using System.Reflection;
using System.Runtime.CompilerServices;
using Stakeout.Otlp;

namespace Stakeout.Tests.Otlp;

public sealed class PrivateMemberTests
{
    private const BindingFlags AnyMember =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    [Fact]
    public void The_sink_needs_no_private_member_that_a_runtime_update_could_remove()
    {
        var accessors = PartsOf(typeof(OtlpSink))
            .SelectMany(type => type.GetMethods(AnyMember))
            .Where(method => method.IsDefined(typeof(UnsafeAccessorAttribute)));

        Assert.Empty(accessors);
    }

    private static IEnumerable<Type> PartsOf(Type type) =>
        type.GetFields(AnyMember)
            .Select(field => field.FieldType)
            .Where(part => part.Namespace == type.Namespace && part != type)
            .SelectMany(PartsOf)
            .Append(type);
}
